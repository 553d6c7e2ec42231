package engine

import (
	"time"

	"p4fair/internal/prefetch"
	"p4fair/runtime/network"
)

// A crowd of streams takes more memory than a cache has, and each event would wait for a dozen
// lines in turn. Its islands therefore look ahead in the turn, and ask for memory in stages: each
// finds its way by what the one before has brought. This changes no result.
const crowd = 1000

func isCrowded(n *network.Network) bool {
	streams := 0
	for _, plan := range n.Traffic {
		if streams++; plan.TCP > 0 || plan.Flows != nil {
			streams++ // of its ACKs
		}
	}
	return streams >= crowd
}

const (
	// stageApart is the arrivals that take about as long as memory does to answer.
	stageApart   = 2
	furthestLook = 5 * stageApart
)

// expectArrivals is for before the nth, which may be one before the first.
func expectArrivals(arrivals []arrival, n int) {
	ahead := func(stages int) *packet {
		if i := uint(n + stages*stageApart); i < uint(len(arrivals)) {
			return arrivals[i].Frame
		}
		return nil
	}
	if pkt := ahead(5); pkt != nil {
		prefetch.Value(pkt)
	}
	if pkt := ahead(4); pkt != nil {
		prefetch.Value(pkt.visit)
	}
	if pkt := ahead(3); pkt != nil && pkt.visit != nil {
		if pkt.visit.footprint.Fetch(); pkt.visit.isLast {
			prefetch.Value(&pkt.visit.stream.farEnd)
		}
	}
	if pkt := ahead(2); pkt != nil && pkt.visit != nil && pkt.visit.isLast {
		pkt.visit.stream.expectHost(pkt.flow)
	}
	if pkt := ahead(1); pkt != nil && pkt.visit != nil && pkt.visit.isLast {
		pkt.visit.stream.expectAnswer(pkt.flow)
	}
}

func (e *farEnd) expectHost(flow int32) {
	e.arriving.Prefetch()
	switch {
	case e.senders != nil:
		prefetch.Value(&e.senders[flow])
		e.dataBack.expectSend()
	case e.receivers != nil:
		prefetch.Value(&e.receivers[flow])
		e.acksBack.expectSend()
	}
}

func (e *farEnd) expectAnswer(flow int32) {
	switch {
	case e.senders != nil:
		e.senders[flow].tcp.Prefetch()
		e.dataBack.expectSlot()
	case e.receivers != nil:
		e.arriving.PrefetchFlow(e.firstFlow + int(flow))
		e.acksBack.expectSlot()
	}
}

func (l *line[T]) expectSend() {
	prefetch.Value(&l.lineState)
	prefetch.Value(&l.nearEnd)
}

func (l *line[T]) expectSlot() {
	l.leaving.Prefetch()
	l.pending.PrefetchBack()
}

// An expecter is an actor that can ask for its memory: first for itself, and then for what that leads to.
type expecter interface {
	expectSelf()
	expectMore()
}

func (l *line[T]) expectSelf() {
	l.expectSend()
	l.stream.expectSelf()
}

func (l *line[T]) expectMore() {
	l.first.footprint.Fetch()
	l.pending.PrefetchFront()
}

func (st *stream) expectSelf() { prefetch.Value(&st.entrance) }

func (u *udpSource) expectSelf() { prefetch.Value(u) }

func (u *udpSource) expectMore() {
	u.first.footprint.Fetch()
	u.leaving.Prefetch()
	prefetch.Value(u.times)
}

func (s *sender) expectSelf() { prefetch.Value(s) }
func (s *sender) expectMore() { s.line.expectSend() }

func (r *receiver) expectSelf() { prefetch.Value(r) }
func (r *receiver) expectMore() {}

// agenda is the expecters that were due in this turn when it began, in order of time.
type agenda struct {
	entries []expected
	passed  int
	found   []appointment
}

type expected struct {
	at time.Duration
	expecter
}

func (a *agenda) begin(end time.Duration, calendars ...*calendar) {
	a.entries, a.passed = a.entries[:0], 0
	for _, c := range calendars {
		a.found = c.before(end, a.found)
		for _, due := range a.found {
			a.insert(due.at, c.actors[due.alarm])
		}
	}
	for n := -2; n < 0; n++ {
		a.expect(n)
	}
}

func (a *agenda) insert(at time.Duration, actor actor) {
	const longest = 256 // a longer turn would spend more on sorting than it saves
	e, ok := actor.(expecter)
	if !ok || len(a.entries) == longest {
		return
	}
	i := len(a.entries)
	for a.entries = append(a.entries, expected{}); i > 0 && a.entries[i-1].at > at; i-- {
		a.entries[i] = a.entries[i-1]
	}
	a.entries[i] = expected{at, e}
}

// advance is for before an actor's time.
func (a *agenda) advance(now time.Duration) {
	for ; a.passed < len(a.entries) && a.entries[a.passed].at <= now; a.passed++ {
		a.expect(a.passed)
	}
}

func (a *agenda) expect(n int) {
	if n+2 < len(a.entries) {
		a.entries[n+2].expectSelf()
	}
	if uint(n+1) < uint(len(a.entries)) {
		a.entries[n+1].expectMore()
	}
}
