package policy

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

const (
	// fairTrend is the time constant of the slow average against which a rate shows growth.
	fairTrend  = 2 * time.Second
	fairGrowth = 1.01
	// Growth counts only if it would reach the offer within fairPatience.
	fairPatience = 40 * time.Second
	// An LSP that sends fairOutrun times its offer is sure to be refused, so that need not be awaited.
	fairOutrun = 1.25
	// An LSP is idle once it has used less than fairTrickle of its offer for fairSilence, which
	// outlasts TCP's shortest timeout.
	fairTrickle = 0.05
	fairSilence = 400 * time.Millisecond
	// A rate that stays within fairSteadiness and two packets a round for fairSettled, with no refusal, is all that is wanted.
	fairSteadiness = 0.01
	fairSettled    = time.Second
	// An LSP may suddenly want fairAppetite times the most that it has sent within about fairMemory.
	fairAppetite = 8
	fairMemory   = 10 * time.Second
)

// fairDemand judges from an LSP's meters how much af traffic it wants to send.
type fairDemand struct {
	rate, trend units.Rate
	high        units.Rate // the most that it sent in one round, fading
	measured    bool
	// busy says that it wants more than it gets: a hop has refused a packet or is about to, and
	// the LSP has not settled below its share since.
	busy   bool
	behind time.Duration // of its share, since the refusal
	silent time.Duration
	steady time.Duration // for how long it has kept to one rate without a refusal
	level  units.Rate    // that rate
}

// measure takes in this round's reading of the bytes that have arrived, if there is one.
func (d *fairDemand) measure(arrived *view.Gauge, offer units.Rate, credit time.Duration) (sample fairSample, ok bool) {
	bytes, elapsed, ok := arrived.Growth()
	if ok {
		sample = newFairSample(elapsed, bytes, offer)
		d.observe(sample.rate, elapsed, offer, credit)
	}
	return sample, ok
}

// observe takes the rate at which it has arrived for some time, while it was offered `offer`.
// It stays busy until it is further behind than the credit with which it could catch up.
func (d *fairDemand) observe(rate units.Rate, elapsed time.Duration, offer units.Rate, credit time.Duration) {
	if !d.measured {
		d.rate, d.trend, d.measured = rate, rate, true
	}
	smooth(&d.high, 0, elapsed, fairMemory)
	d.high = max(d.high, rate)
	smooth(&d.rate, rate, elapsed, smoothing)
	smooth(&d.trend, rate, elapsed, fairTrend)

	if d.silent += elapsed; rate > fairTrickle*offer {
		d.silent = 0
	}
	if offer > 0 && min(rate, d.rate) > fairOutrun*offer {
		d.refused()
	}
	if d.steady += elapsed; moved(d.level, rate, fairSteadiness*rate+units.RateOf(2*pipeline.FullFrame, elapsed)) {
		d.steady = elapsed
	}
	smooth(&d.level, rate, elapsed, min(d.steady, fairMemory))
	if !d.busy {
		return
	}
	// TCP with a large window takes many seconds to regain its share, and grows all that time.
	if offer > 0 && !d.growingTo(offer) {
		d.behind = max(0, d.behind+time.Duration(float64(elapsed)*float64(1-rate/offer)))
	}
	switch {
	case d.silent >= fairSilence+max(offer, units.Kbps).TimeFor(4*pipeline.FullFrame): // slow LSPs have long gaps
		d.busy, d.rate, d.trend = false, rate, rate
	case d.behind > credit:
		d.busy = false
	}
}

func (d *fairDemand) growingTo(offer units.Rate) bool {
	const lags = units.Rate(fairPatience) / units.Rate(fairTrend-smoothing) // by which the trend trails the rate
	return d.rate >= fairGrowth*d.trend && d.rate+lags*(d.rate-d.trend) >= offer
}

// refused notes that a hop has dropped one of its packets.
func (d *fairDemand) refused() { d.busy, d.behind, d.silent, d.steady = true, 0, 0, 0 }

// wanted is its demand. A busy LSP that has settled keeps its credit, but not a share that it does not use.
func (d *fairDemand) wanted() units.Rate {
	switch {
	case d.steady >= fairSettled:
		return d.level
	case d.busy:
		return units.Unlimited()
	}
	return d.rate
}

// appetite is what its demand may be in a moment.
func (d *fairDemand) appetite() units.Rate {
	if d.busy || !d.measured {
		return units.Unlimited()
	}
	return fairAppetite * d.high
}

// lately reports whether it has sent anything that is still remembered.
func (d *fairDemand) lately() bool { return d.high >= units.Bps }

// forget ends that memory.
func (d *fairDemand) forget() { d.high = 0 }

func (d *fairDemand) idle() bool { return !d.busy && d.silent >= fairSilence }
