package edge

import (
	"testing"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/pipeline"
)

func TestWhoKeepsTheBudget(t *testing.T) {
	const round, share = 100 * time.Millisecond, 20 * units.Mbps
	config := &Config{Depth: time.Second, Burst: 32_000, Hold: 2 * time.Second}
	least, twoPackets := share.TimeFor(config.Burst), share.TimeFor(2*pipeline.FullFrame)
	for name, c := range map[string]struct {
		offers []units.Rate // in Mb/s, by round
		want   time.Duration
	}{
		"slow start":                  {[]units.Rate{0.2, 0, 0.4, 5, 20, 35, 18}, time.Second},
		"a flood":                     {[]units.Rate{100, 100}, least},
		"a flood that has paused":     {[]units.Rate{100, 100, 0, 0}, twoPackets},
		"one that is back late":       {[]units.Rate{100, 100, 0, 0, 10}, twoPackets + (least-twoPackets)/5},
		"one that has long been back": {[]units.Rate{100, 100, 0, 0, 100, 100, 100, 100, 100}, least},
		"TCP that follows a flood":    {[]units.Rate{100, 100, 10, 10, 10}, 150 * time.Millisecond},
	} {
		s, allowed := savings{earned: config.Depth}, 10*units.Kbps
		var now time.Duration
		var high units.Rate
		for _, offer := range c.offers {
			now, high = now+round, max(high, offer*units.Mbps)
			s.observe(now, round, offer*units.Mbps, allowed, config)
			allowed = min(8*high, share)
			s.answer(now, allowed, true, config)
		}
		if got := s.budget(share, config); (got - c.want).Abs() > 10*time.Microsecond {
			t.Errorf("%s: a budget of %v, want %v", name, got, c.want)
		}
	}
}

func TestSlowTCPKeepsItsBudgetThroughATimeout(t *testing.T) {
	const round, rate = 100 * time.Millisecond, 80 * units.Kbps
	config := &Config{Depth: time.Second, Burst: 32_000, Hold: 2 * time.Second}
	s := savings{earned: config.Depth}
	s.observe(round, round, units.RateOf(10*pipeline.FullFrame, round), rate, config)
	s.answer(round, rate, true, config)
	s.observe(2*round, round, 0, rate, config)
	if got, want := s.budget(rate, config), rate.TimeFor(config.Burst); got != want {
		t.Errorf("after a window and a timeout the budget is %v, want %v", got, want)
	}
}
