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
		// The averages go on rising for 10 s, but never towards its share.
		"newly at a tenth": {func(since time.Duration) units.Rate { return offer / 10 * units.Rate(min(1, since/defaultRound)) }, 2 * time.Second, 5500 * time.Millisecond},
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

func TestAFloodIsBusyFromItsFirstRoundUntilItPauses(t *testing.T) {
	const offer, credit = 10 * units.Mbps, 2 * time.Second
	var demand fairDemand
	demand.observe(0, defaultRound, offer, credit)
	if demand.observe(10*offer, defaultRound, offer, credit); !demand.busy {
		t.Error("a flood is not busy after its first round")
	}
	for range 20 {
		demand.observe(10*offer, defaultRound, offer, credit)
	}
	for range 5 {
		demand.observe(0, defaultRound, offer, credit)
	}
	if demand.busy {
		t.Error("a flood is still busy, and saves up credit, after half a second of silence")
	}
}
