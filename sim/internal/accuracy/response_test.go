package accuracy_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"p4fair/sim/internal/simtest"
)

// Three LSPs of two customers carry on while a third customer comes or goes at changeAt.
const (
	changeAt = 10 * time.Second
	changing = `
switches: [west, east]
links: [{between: [west, east], rate: 30M, delay: 2ms}]
customers:
  bank:
    weight: 2
    sites: {office: {switch: west, delay: 10ms}, cloud: east, backup: east}
    lsps: [{from: office, to: cloud, guarantee: 6M}, {from: office, to: backup}]
  campus: {sites: {office: {switch: west, delay: 20ms}, cloud: east}}
  visitor: {weight: 3, sites: {office: west, cloud: east}}
run: {duration: 20s, warmup: 5s}
traffic:
  - {lsp: bank/office/cloud, tcp: 4}
  - {lsp: bank/office/backup, udp: 20M}
  - {lsp: campus/office/cloud, tcp: 10, cc: reno}
`
)

var (
	withVisitor    = map[string]float64{"bank/office/cloud": 10, "bank/office/backup": 4, "campus/office/cloud": 4}
	withoutVisitor = map[string]float64{"bank/office/cloud": 14, "bank/office/backup": 8, "campus/office/cloud": 8}

	changes = []struct {
		name, traffic string
		shares        map[string]float64
		median        time.Duration // when a rival stops, TCP's windows must first grow
	}{
		{"flood-starts", "udp: 60M, start: 10s", withVisitor, 400 * time.Millisecond},
		{"flood-stops", "udp: 60M, stop: 10s", withoutVisitor, 1200 * time.Millisecond},
		{"tcp-stops", "tcp: 10, stop: 10s", withoutVisitor, 1200 * time.Millisecond},
	}
)

// settlingTime is how long after the change every second's rates stay within 10% of the shares.
func settlingTime(t testing.TB, traffic string, shares map[string]float64, seed uint64) time.Duration {
	t.Helper()
	n := simtest.Parse(t, changing+"  - {lsp: visitor/office/cloud, "+traffic+"}")
	n.Run.Seed = seed
	o := simtest.Run(t, n)
	for at := n.Run.Duration - time.Second; at >= changeAt; at -= n.Run.Step {
		for name, share := range shares {
			if math.Abs(o.Rate(name, at, at+time.Second)/share-1) > 0.1 {
				return at + n.Run.Step - changeAt
			}
		}
	}
	return 0
}

// settlingTimes is sorted. TCP's swings make one seed's time anything from nothing to several seconds.
func settlingTimes(t testing.TB, traffic string, shares map[string]float64, seeds uint64) (times []time.Duration) {
	t.Helper()
	for seed := range seeds {
		times = append(times, settlingTime(t, traffic, shares, 1+seed))
	}
	slices.Sort(times)
	return times
}

func TestSharesFollowAChange(t *testing.T) {
	const seeds = 7
	for _, change := range changes {
		t.Run(change.name, func(t *testing.T) {
			t.Parallel()
			if times := settlingTimes(t, change.traffic, change.shares, seeds); times[seeds/2] > change.median {
				t.Errorf("settled after %v of virtual time, want a median of %v at most", times, change.median)
			}
		})
	}
}

func BenchmarkResponse(b *testing.B) {
	const seeds = 30
	for _, change := range changes {
		b.Run(change.name, func(b *testing.B) {
			times := settlingTimes(b, change.traffic, change.shares, seeds)
			b.ReportMetric(times[seeds/2].Seconds(), "s-median")
			b.ReportMetric(times[seeds*9/10-1].Seconds(), "s-nine-in-ten")
		})
	}
}
