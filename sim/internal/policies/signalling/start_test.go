package signalling_test

import (
	"fmt"
	"testing"

	"p4fair/sim/internal/simtest"
)

func TestAFarFlowThatStartsBesideAFloodGetsThroughSlowStart(t *testing.T) {
	for name, c := range map[string]struct {
		site, link, cc string
		least          float64 // of its 10 Mb/s
	}{
		"a far site":       {"100ms", "1ms", "reno", 6},
		"a long link":      {"0ms", "100ms", "reno", 6},
		"a satellite":      {"0ms", "300ms", "reno", 2.5},
		"a far CUBIC flow": {"150ms", "1ms", "cubic", 5},
	} {
		for _, policy := range []string{"term", "wpmm", "hose", "wpfra"} {
			t.Run(name+"/"+policy, func(t *testing.T) {
				t.Parallel()
				r := simtest.Run(t, simtest.Parse(t, fmt.Sprintf(`
policy: %s
switches: [a, b]
links: [{between: [a, b], rate: 20M, delay: %s}]
customers:
  far: {sites: {in: {switch: a, delay: %s}, out: b}}
  flood: {sites: {in: a, out: b}}
traffic: [{lsp: flood/in/out, udp: 24M}, {lsp: far/in/out, tcp: 1, cc: %s, start: 3s}]
run: {duration: 16s, warmup: 10s}`, policy, c.link, c.site, c.cc)))
				if got := r.LSP("far/in/out").Rate; got < c.least {
					t.Errorf("from 7 s after its start the flow has %.2f Mb/s of its 10, want %g", got, c.least)
				}
			})
		}
	}
}
