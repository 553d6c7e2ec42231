package policy

import (
	"math"
	"time"

	"p4fair/algorithms/units"
)

const (
	// A new sender is taken to need fairFirstRecovery, which leaves room for many initial windows.
	// No sender counts as needing more than fairLongestRecovery.
	fairFirstRecovery   = 8 * time.Second
	fairLongestRecovery = 20 * time.Second
	// Slow start lasts some round trips, so the longer it takes, the larger the window. Its first
	// fairInstant tells nothing, since even a flood needs a round to show a standing backlog.
	fairRecoveryPerRamp = 14
	fairRampGrowth      = 1.3 // a rate that rises by less is not in slow start
	fairInstant         = 120 * time.Millisecond
	// A sawtooth leaves its sender behind by a small part of its period.
	fairRecoveryPerDeficit = 25
	// Up to fairShortQuiet, the time between losses counts whether or not they set the sender back.
	fairShortQuiet = 500 * time.Millisecond
	// A congestion event that cost nothing leaves this part of the estimate.
	fairRecoveryFade = 0.6
	// The losses of one congestion event may go on for longer than slow start took, up to this.
	fairLongestEvent = 3 * time.Second
	// A sender that loses packets more often than fairFrequent has small windows, or none.
	fairFrequent = 350 * time.Millisecond
	// One that also loses this part of them is a flood, or a crowd of flows that live on timeouts.
	fairUnresponsiveLoss = 0.15
	// So is one whose rate they have not moved, by fairUnmoved of it, for fairFrequent.
	fairUnmoved = 0.005
)

// fairRecovery judges, from how an LSP meets its losses at one hop, how long it needs to regain
// its share after one. The zero value is a sender that has just begun.
//
// A flow with a large window loses a packet in many seconds and takes as long to recover, so only
// a real queue keeps it at its share. A flood, or a crowd of small windows, loses packets all the
// time and would only fill whatever queue it had.
type fairRecovery struct {
	estimate time.Duration // 0 until it has sent
	hasLost  bool
	ramp     time.Duration // for how long its rate rose before its first loss, a standing backlog aside
	record   units.Rate    // the rate at the end of that
	event    time.Duration // since the first loss of its last congestion event

	// Since its last loss:
	quiet, clear time.Duration // all the time, and that without a standing backlog
	lag, deficit time.Duration // how far it is behind its offer, and the most that it has been

	losses, frames float64 // each second
	lastRate       units.Rate
	unmoved        time.Duration // for how long its rate has stayed the same
}

func (r *fairRecovery) observe(s *fairSample, at fairSignals) {
	if s.elapsed <= 0 {
		return
	}
	r.losses += s.gain * (float64(at.losses)/s.seconds - r.losses)
	r.frames += s.gain * (s.frames - r.frames)
	if r.unmoved += s.elapsed; moved(r.lastRate, s.rate, fairUnmoved*s.rate) {
		r.unmoved, r.lastRate = 0, s.rate
	}
	r.quiet, r.event = r.quiet+s.elapsed, r.event+s.elapsed
	if !at.standing {
		r.clear += s.elapsed
	}
	if r.hasLost {
		r.followSawtooth(s, at)
	} else {
		r.followSlowStart(s, at)
	}
	if at.losses > 0 {
		r.hasLost, r.quiet, r.clear, r.lag, r.deficit = true, 0, 0, 0, 0
	}
}

func (r *fairRecovery) followSlowStart(s *fairSample, at fairSignals) {
	if r.estimate == 0 {
		r.estimate = fairFirstRecovery
	}
	if s.rate > fairRampGrowth*r.record {
		r.ramp, r.record = r.clear, s.rate
	}
	r.event = 0
	earned := r.afterSlowStart()
	switch {
	case at.losses > 0:
		r.estimate = earned
	case at.standing: // by halves, since a sudden cut would drop a whole window
		r.estimate = max(earned, r.estimate/2)
	default:
		r.estimate = max(earned, r.estimate)
	}
}

// afterSlowStart is the recovery time that suits the length of its slow start.
func (r *fairRecovery) afterSlowStart() time.Duration {
	return min(fairRecoveryPerRamp*max(r.ramp-fairInstant, 10*time.Millisecond), fairLongestRecovery)
}

func (r *fairRecovery) followSawtooth(s *fairSample, at fairSignals) {
	if s.offer > 0 {
		r.lag = max(0, r.lag+s.lag)
		r.deficit = max(r.deficit, r.lag)
	}
	// A sender that its own queue slows has nothing to recover.
	earned := min(2*r.clear, max(fairRecoveryPerDeficit*r.deficit, min(r.quiet, fairShortQuiet)), fairLongestRecovery)
	// But one that began slowly, and takes long to fill its queue, has a large window to lose.
	r.estimate = max(r.estimate, earned, min(r.quiet, r.afterSlowStart()))
	if at.losses == 0 || r.event < min(max(min(r.ramp, r.estimate), r.estimate/10)*3/2, fairLongestEvent) {
		return
	}
	r.event, r.estimate = 0, max(earned, time.Duration(fairRecoveryFade*float64(r.estimate)))
	if r.quiet < fairFrequent {
		r.estimate = r.quiet
	}
}

// fairNeed is what a hop's entry must know of a fairRecovery. It changes in steps, to save writes.
type fairNeed struct {
	recovery     time.Duration
	spacing      time.Duration // of its losses, if they are frequent
	unresponsive bool
	relayed      bool // an earlier hop holds it to its share
}

func (n fairNeed) losesOften() bool { return n.recovery < fairFrequent }

func (r *fairRecovery) need() fairNeed {
	switch {
	case r.estimate == 0:
		return fairNeed{recovery: fairFirstRecovery}
	case r.estimate >= fairLongestRecovery:
		return fairNeed{recovery: fairLongestRecovery}
	case r.estimate >= fairFrequent:
		return fairNeed{recovery: inSteps(r.estimate.Seconds())}
	case r.losses > fairUnresponsiveLoss*r.frames, r.unmoved >= fairFrequent && r.quiet < fairFrequent:
		return fairNeed{recovery: fairFrequent / 2, unresponsive: true}
	}
	return fairNeed{recovery: fairFrequent / 2, spacing: inSteps(1 / max(r.losses, 1))}
}

// keepsNeedOf reports whether it still has that estimate, and its need follows from that alone. The need
// of a sender that loses packets often also depends on how many.
func (r *fairRecovery) keepsNeedOf(estimate time.Duration) bool {
	return r.estimate == estimate && (estimate == 0 || estimate >= fairFrequent)
}

// inSteps rounds a positive number of seconds to a power of √2.
func inSteps(seconds float64) time.Duration {
	// Above a power of two, the steps change at 2^0.25 and 2^0.75 times that.
	const exponentBits, lowerQuarter, upperQuarter = 0x7ff << 52, 2 * 0.5946035575013605, 2 * 0.8408964152537145
	power := math.Float64frombits(math.Float64bits(seconds) & exponentBits)
	step := 0
	if seconds >= lowerQuarter*power {
		step++
	}
	if seconds >= upperQuarter*power {
		step++
	}
	return time.Duration(fairSteps[step] * power * float64(time.Second))
}

// fairSteps are those from one power of two to the next.
var fairSteps = [...]float64{1, math.Sqrt2, 2}
