package signalling_test

import (
	"slices"
	"testing"

	"p4fair/sim/internal/simtest"
)

func TestAFloodSavesUpNothingInAPause(t *testing.T) {
	for name, bursts := range map[string]string{
		"long pauses":    "{lsp: bursty/in/out, udp: 30M, pattern: periodic, burst: 1s, idle: 3s}",
		"short pauses":   "{lsp: bursty/in/out, udp: 30M, pattern: periodic, burst: 1s, idle: 1230ms}",
		"short bursts":   "{lsp: bursty/in/out, udp: 30M, pattern: periodic, burst: 200ms, idle: 1030ms}",
		"trickle, burst": "{lsp: bursty/in/out, udp: 30M, pattern: periodic, burst: 1s, idle: 1230ms}, {lsp: bursty/in/out, udp: 500k}",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := simtest.Run(t, simtest.Parse(t, `
policy: term
switches: [s1, s2]
links: [{between: [s1, s2], rate: 15M, delay: 5ms}]
customers:
  bursty: {weight: 1, sites: {in: s1, out: s2}}
  steady: {weight: 2, sites: {in: s1, out: s2}}
traffic: [{lsp: steady/in/out, udp: 30M}, `+bursts+`]
run: {duration: 12s, warmup: 2s, step: 100ms}`))
			if least := slices.Min(r.LSP("steady/in/out").Series[20:]); least < 8.5 {
				t.Errorf("the steady LSP dips to %.1f Mb/s of its 10, want 8.5", least)
			}
		})
	}
}
