package oneway

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/algorithms/wpfra"
	"p4fair/runtime/internal/feedback"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy/internal/edge"
)

// link is the core's state for one port.
//
// WPFRA divides the load by the fair rate, so the load must be the senders' answer to that rate.
// With a load that answers an older one, each error is corrected several times over, and the rates
// swing. So a link keeps its rate until the answer has arrived. On short paths that takes no round.
type link struct {
	id               uint64
	model            *network.Link
	outlet           *edge.Outlet
	arrived, packets *view.Gauge
	wpfra.Link
	fair   units.Rate // 0 until it has been measured
	damper damper

	weights    float64       // of all its senders, busy or idle
	longestLag time.Duration // of all its paths, busy or idle
	cutDeeply  bool          // by the last estimate

	estimates uint64        // how many there have been
	announced bool          // a control packet has taken the last
	firstAt   time.Duration // when the first did
	answerAt  time.Duration // from when the load answers it
	wait      time.Duration // from the one to the other

	bytes    uint64 // of the answer so far
	measured time.Duration
}

const (
	// A reading counts as the answer if no more than this part of it is older.
	staleShare = 0.25
	// A cut to less than this part of the fair rate may be the work of a far sender that has just
	// begun, and for which no control packet has come yet. The link must not cut again for the same load.
	deepCut = 0.75
)

// step takes this round's readings, and reports whether they gave a new fair rate.
func (l *link) step(now time.Duration, target edge.Target, used bool) bool {
	// A cut that stands for several rounds must not drain more than the queue holds.
	target.Drain = max(target.Drain, 2*l.wait)
	capacity := l.outlet.Capacity(target)
	bytes, elapsed, ok := l.arrived.Growth()
	if !ok || !used {
		return false
	}
	l.damper.observe(elapsed, units.RateOf(bytes, elapsed), l.model.Rate, l.fill(bytes))
	fresh := now - time.Duration((1-staleShare)*float64(elapsed))
	if l.fair == 0 || l.announced && fresh >= l.answerAt {
		l.bytes, l.measured = l.bytes+bytes, l.measured+elapsed
	}
	// Far senders are burstier, so the link measures for longer.
	if l.measured <= l.wait/4 {
		l.Average += units.Rate(l.Alpha) * (l.fair - l.Average)
		return false
	}
	estimate := l.Observe(units.RateOf(l.bytes, l.measured), capacity).Fair
	fair := l.damper.next(now, l.wait, l.fair, estimate, l.model.Rate/units.Rate(l.weights))
	if fair != estimate {
		l.Average = fair
	}
	l.fair, l.cutDeeply = fair, fair < deepCut*l.fair
	l.estimates, l.announced, l.bytes, l.measured = l.estimates+1, false, 0, 0
	return true
}

// fill is the part of the buffer that is in use, if it holds packets like the round's.
func (l *link) fill(bytes uint64) float64 {
	size := pipeline.FullFrame
	if packets, _, ok := l.packets.Growth(); ok && packets > 0 {
		size = int(bytes / packets)
	}
	return float64(l.outlet.Queue()) / float64(max(l.model.Rate.TimeFor(size*l.model.Buffer), 1))
}

// announce gives the link's entry in a control packet of the path. The link waits for all paths that
// hear of a rate within an interval of the first. The others signal seldom since they carry little.
func (l *link) announce(now time.Duration, p *path, interval time.Duration) feedback.Link {
	var patience time.Duration
	if l.cutDeeply {
		patience = l.longestLag
	}
	if !l.announced {
		l.announced, l.firstAt, l.answerAt = true, now, now+patience
	}
	if p.carried != l.estimates && now-l.firstAt <= interval+patience {
		l.answerAt = max(l.answerAt, now+p.lag)
		l.wait = l.answerAt - l.firstAt
	}
	p.carried = l.estimates
	return feedback.Link{ID: l.id, Fair: l.fair}
}
