package lab

import (
	"testing"

	"p4fair/internal/result"
)

// The buffers hold what a sender catches up with after the machine has stalled for 100 ms.
func TestDRRFollowsARateEventAndADetour(t *testing.T) {
	_, rows := runEmbedded(t, `
policy: drr
overhead: 24
switches: [west, north, east]
links:
  - {between: [west, east], rate: [2M, 1M], buffer: 50}
  - {between: [west, north], rate: 1600k, buffer: 50}
  - {between: [north, east], rate: 10M, loss: [10%, 0]}
customers:
  heavy: {weight: 3, sites: {in: west, out: east}}
  light: {sites: {in: west, out: east}}
traffic:
  - {lsp: heavy/in/out, udp: 2M, size: 500}
  - {lsp: light/in/out, udp: 2M, size: 500}
events:
  - {at: 3s, link: [west, east], rate: 1M}
  - {at: 6s, down: [west, east]}
run: {duration: 12s, warmup: 1s, step: 1s}`, Options{})
	for name, part := range map[string]float64{"heavy/in/out": 0.75, "light/in/out": 0.25} {
		row := rows[name]
		near(t, name+" at first", mean(row.Series, 1, 3), part*2, 0.15)
		near(t, name+" on the slower link", mean(row.Series, 4, 6), part*1, 0.15)
		near(t, name+" on the lossy detour", mean(row.Series, 9, 12), part*1.6*0.9, 0.15)
		if row.Drops[result.QueueFull] == 0 || row.Drops[result.LinkDown] == 0 || row.Drops[result.RandomLoss] == 0 {
			t.Errorf("%s has the drops %v, want some for a full queue, the cut and random loss", name, row.Drops)
		}
	}
}
