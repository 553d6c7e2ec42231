package policy

import (
	"testing"
	"time"

	"p4fair/algorithms/units"
)

func TestHowLongARefusedLSPStaysBusy(t *testing.T) {
	const offer, credit, forever = 10 * units.Mbps, 2 * time.Second, 20 * time.Second
	for name, c := range map[string]struct {
		rate        func(since time.Duration) units.Rate
		least, most time.Duration
	}{
		"at its share": {func(time.Duration) units.Rate { return offer }, forever, forever},
		"silent":       {func(time.Duration) units.Rate { return 0 }, 400 * time.Millisecond, 500 * time.Millisecond},
		"at half":      {func(time.Duration) units.Rate { return offer / 2 }, 4 * time.Second, 4100 * time.Millisecond},
		// It falls 5 s behind, but as TCP does after a loss.
		"growing": {func(since time.Duration) units.Rate { return offer * units.Rate(0.5+since.Seconds()/40) }, forever, forever},
	} {
		var demand fairDemand
		demand.refused()
		var since time.Duration
		for ; demand.busy && since < forever; since += defaultRound {
			demand.observe(c.rate(since), defaultRound, offer, credit)
		}
		if since < c.least || since > c.most {
			t.Errorf("%s: busy for %v, want %v to %v", name, since, c.least, c.most)
		}
	}
}
