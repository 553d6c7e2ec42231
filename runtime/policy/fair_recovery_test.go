package policy

import (
	"math"
	"testing"
	"time"

	"p4fair/algorithms/units"
)

func TestWhatASendersLossesShowOfItsNeed(t *testing.T) {
	const offer = 100 * units.Mbps
	type reading struct {
		sample  fairSample
		signals fairSignals
	}
	round := func(rate units.Rate, losses uint64, standing bool) reading {
		return reading{newFairSample(defaultRound, uint64(float64(rate)/8*defaultRound.Seconds()), offer), fairSignals{losses, standing}}
	}
	// sawtooth loses one packet in each period, and then regains its offer from `low` of it.
	sawtooth := func(period int, low units.Rate) func(int) reading {
		return func(i int) reading {
			part := min(low+(1-low)*units.Rate(2*(i%period))/units.Rate(period), 1)
			return round(part*offer, uint64(i%period/(period-1)), part == 1)
		}
	}
	for name, c := range map[string]struct {
		rounds       int
		sample       func(round int) reading
		least, most  time.Duration
		unresponsive bool
	}{
		"a flood":        {2, func(i int) reading { return round(3*offer, 1600, i > 0) }, 0, fairFrequent, true},
		"a gentle flood": {15, func(i int) reading { return round(1.02*offer, 0, i > 8) }, 0, fairFrequent, false},
		"a crowd":        {50, func(i int) reading { return round(offer+units.Rate(i%2)*offer/50, 10, false) }, 0, fairFrequent, false},
		"slow start over a long path": {16, func(i int) reading {
			return round(offer*units.Rate(uint(1)<<(i/2))/128, uint64(i/14*500), i >= 14)
		}, 15 * time.Second, fairLongestRecovery, false},
		"a large window":             {400, sawtooth(100, 0.7), 10 * time.Second, fairLongestRecovery, false},
		"a flow with queue to spare": {400, sawtooth(30, 1), 0, time.Second, false},
	} {
		var recovery fairRecovery
		for i := range c.rounds {
			r := c.sample(i)
			recovery.observe(&r.sample, r.signals)
		}
		if need := recovery.need(); need.recovery < c.least || need.recovery > c.most || need.unresponsive != c.unresponsive {
			t.Errorf("%s: %+v; want a recovery from %v to %v", name, need, c.least, c.most)
		}
	}
}

func TestStepsArePowersOfRootTwo(t *testing.T) {
	for seconds := 1e-4; seconds < 30; seconds *= 1.003 {
		want := time.Duration(math.Exp2(math.Round(2*math.Log2(seconds))/2) * float64(time.Second))
		if got := inSteps(seconds); (got - want).Abs() > 1 {
			t.Fatalf("%g s became %v, want %v", seconds, got, want)
		}
	}
}
