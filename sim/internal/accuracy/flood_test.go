package accuracy_test

import (
	"math"
	"testing"

	"p4fair/sim/internal/simtest"
)

func TestAFloodSavesUpNothingInAPause(t *testing.T) {
	o := simtest.Run(t, simtest.Parse(t, `
switches: [west, east]
links: [{between: [west, east], rate: 30M, delay: 5ms}]
customers:
  bursty: {weight: 1, sites: {in: west, out: east}}
  steady: {weight: 2, sites: {in: west, out: east}}
traffic:
  - {lsp: steady/in/out, udp: 60M}
  - {lsp: bursty/in/out, udp: 60M, start: 1s, stop: 2s}
  - {lsp: bursty/in/out, udp: 60M, start: 3s, stop: 4s}
  - {lsp: bursty/in/out, udp: 60M, start: 7s}
run: {duration: 8s, warmup: 1s, step: 100ms}`))
	const share, settling, burst = 20, 3, 10 // Mb/s, and steps
	for _, start := range []int{10, 30, 70} {
		for step := start + settling; step < start+burst; step++ {
			if rate := o.LSP("steady/in/out").Series[step]; math.Abs(rate/share-1) > 0.02 {
				t.Errorf("%d ms into the burst at step %d, the steady LSP gets %.1f Mb/s, want %d", 100*(step-start), start, rate, share)
			}
		}
	}
}
