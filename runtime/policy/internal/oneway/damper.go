package oneway

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy/internal/edge"
)

const (
	// A buffer that is this full overflows.
	brimful = 0.97

	// Senders that all press against their edges give a load that stays within steadyLoad, and a
	// packet, for steadyRounds. The paper's estimate is then exact.
	steadyLoad, steadyRounds = 0.02, 5
	// An estimate under this part of the last is a cut that the paper's rule makes well enough.
	plainCut = 0.8

	// An overflow leaves lightCut of the fair rate. It leaves firmCut if the last one was within
	// recurrence round trips and the link is still busy, since the edges then hold nobody back yet.
	lightCut, firmCut = 0.96, 0.8
	recurrence        = 10
	// farthestHost stands for the round trip beyond the edges, of which the link knows nothing.
	farthestHost = time.Second
	// TCP uses about this part of what its edge allows.
	tcpUse = 0.95

	// A fair rate may have run away if it is this many times that at which every LSP could send.
	runaway = 1.15

	// A link is saturated, busy or slack by its mean load: over loadMemory, or between two overflows.
	saturated, busy, slack = 0.98, 0.9, 0.8
	loadMemory             = 3 * time.Second

	// Each overflow doubles the inertia, within these bounds. It then halves in its half-life, which
	// is short on a slack link: a sender has left.
	leastInertia, mostInertia = 8 * time.Second, 30 * time.Second
	halfLife, slackHalfLife   = time.Minute, 3 * time.Second
)

// damper keeps a link's fair rate from running away under TCP.
//
// Where the buffer is small for the round trip, TCP slows down at each overflow and leaves the link a
// little idle. WPFRA takes that for spare capacity and raises the fair rate until no edge holds anybody
// back, and weights then count for nothing. So such an overflow cuts the rate, and makes it slow to
// move. Floods, and TCP that keeps the link full, get the paper's rule unchanged.
type damper struct {
	inertia time.Duration // the time constant with which the fair rate follows its estimates

	average    edge.Average
	use        float64 // the average's part of the link
	level      units.Rate
	steadyFor  int  // rounds at that level
	overflowed bool // since the last estimate

	// The time since the last overflow, and how much of it the link was sending.
	tooth, toothBusy time.Duration

	estimatedAt, cutAt time.Duration
}

// observe takes a round's load on a link of that rate, and the part of the buffer that is in use.
func (d *damper) observe(elapsed time.Duration, load, rate units.Rate, fill float64) {
	d.average.Add(load, elapsed, loadMemory)
	d.tooth, d.toothBusy = d.tooth+elapsed, d.toothBusy+time.Duration(float64(elapsed)*float64(load/rate))
	d.use = float64(d.average.Rate / rate)
	life := halfLife
	if d.use < slack {
		life = slackHalfLife
	}
	d.inertia = time.Duration(float64(d.inertia) * math.Exp2(-float64(elapsed)/float64(life)))

	if math.Abs(float64(load-d.level)) <= steadyLoad*float64(load)+float64(units.RateOf(pipeline.FullFrame, elapsed)) {
		d.steadyFor++
	} else {
		d.level, d.steadyFor = load, 1
	}
	d.overflowed = d.overflowed || fill >= brimful
}

// endTooth takes an overflow, and reports whether the link has been a little idle since the last. Those
// within a round trip count as one.
func (d *damper) endTooth(roundTrip time.Duration) bool {
	if d.tooth < roundTrip {
		return false
	}
	use := float64(d.toothBusy) / float64(d.tooth)
	d.tooth, d.toothBusy = 0, 0
	return slack < use && use < saturated
}

// next gives the fair rate that follows last, in place of the paper's estimate. Senders answer it after
// the time wait. At the rate even, the link is just full when every LSP sends.
func (d *damper) next(now, wait time.Duration, last, estimate, even units.Rate) units.Rate {
	elapsed, overflowed, roundTrip := now-d.estimatedAt, d.overflowed, wait+farthestHost
	d.estimatedAt, d.overflowed = now, false
	if overflowed {
		sawtooth := d.endTooth(roundTrip)
		overflowed = d.inertia >= leastInertia/2 || sawtooth && estimate >= plainCut*last && last > runaway*even
	}
	switch {
	case last == 0 || d.steadyFor >= steadyRounds:
		return estimate
	case overflowed && estimate < plainCut*last:
		return min(last, max(estimate, even/tcpUse))
	case overflowed && now-d.cutAt > roundTrip:
		cut := units.Rate(lightCut)
		if now-d.cutAt < recurrence*roundTrip && d.use > busy {
			cut = firmCut
		}
		d.cutAt, d.inertia = now, min(max(2*d.inertia, leastInertia), mostInertia)
		return min(last, max(cut*last, even/tcpUse))
	case d.inertia < elapsed/100:
		return estimate
	}
	damped := last + (estimate-last)*units.Rate(elapsed)/units.Rate(elapsed+d.inertia)
	return max(damped, min(estimate, even)) // up to even, a rate cannot run away
}
