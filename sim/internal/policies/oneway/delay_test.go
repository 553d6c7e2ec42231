package oneway_test

import (
	"fmt"
	"strings"
	"testing"

	"p4fair/sim/internal/simtest"
)

// chain has x cross three links, and y as many as the switch that it starts from leaves.
const chain = `
policy: %s
switches: [a, b, c, d]
links:
  - {between: [a, b], rate: %s, delay: DELAY}
  - {between: [b, c], rate: %s, delay: DELAY}
  - {between: [c, d], rate: %s, delay: DELAY}
customers:
  x: {weight: 3, sites: {in: a, out: d}}
  y: {weight: 2, sites: {in: %s, out: d}}
traffic: [{lsp: x/in/out, udp: 20M}, {lsp: y/in/out, udp: 20M}]
run: {duration: 30s, warmup: 10s}
`

func TestRatesSettleHoweverLongFeedbackTakes(t *testing.T) {
	for name, shape := range map[string][]any{
		"first link":        {"10M", "20M", "20M", "a"},
		"middle link":       {"20M", "10M", "20M", "a"},
		"last link":         {"20M", "20M", "10M", "a"},
		"near and far send": {"20M", "20M", "10M", "c"},
	} {
		for _, policy := range []string{"wpfra", "hose"} {
			for _, delay := range []string{"30ms", "70ms", "700ms"} {
				t.Run(fmt.Sprint(name, "/", policy, "/", delay), func(t *testing.T) {
					t.Parallel()
					text := strings.ReplaceAll(fmt.Sprintf(chain, append([]any{policy}, shape...)...), "DELAY", delay)
					r := simtest.Run(t, simtest.Parse(t, text))
					near(t, "x", r.LSP("x/in/out").Rate, 6, 0.05)
					near(t, "y", r.LSP("y/in/out").Rate, 4, 0.05)
				})
			}
		}
	}
}

// Without the damper the fair rate runs away, and the two crowds share the link evenly or by their flows.
func TestTCPKeepsItsWeightsWhereTheBufferIsSmallForTheRoundTrip(t *testing.T) {
	for name, c := range map[string]struct{ policy, delay, buffer, x, y string }{
		"a long path":      {"wpfra", "230ms", "165", "20", "20"},
		"unequal crowds":   {"hose", "100ms", "165", "5", "40"},
		"a shallow buffer": {"wpfra", "70ms", "30", "20", "20"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := simtest.Run(t, simtest.Parse(t, strings.ReplaceAll(fmt.Sprintf(`
policy: %s
switches: [a, b, c, d]
links:
  - {between: [a, b], rate: 40M, delay: DELAY}
  - {between: [b, c], rate: 20M, delay: DELAY, buffer: %s}
  - {between: [c, d], rate: 40M, delay: DELAY}
customers:
  x: {weight: 3, sites: {in: a, out: d}}
  y: {weight: 2, sites: {in: a, out: d}}
traffic: [{lsp: x/in/out, tcp: %s}, {lsp: y/in/out, tcp: %s}]
run: {duration: 140s, warmup: 70s}`, c.policy, c.buffer, c.x, c.y), "DELAY", c.delay)))
			near(t, "x", r.LSP("x/in/out").Rate, 12, 0.08)
			near(t, "y", r.LSP("y/in/out").Rate, 8, 0.08)
		})
	}
}
