package engine

import (
	"slices"
	"time"

	"p4fair/internal/prefetch"
)

// An expecter is an actor that can ask for its memory: first for itself, and then for what that leads to.
type expecter interface {
	expectSelf()
	expectMore()
}

func (l *line[T]) expectSelf() {
	l.expectSend()
	prefetch.Value(&l.entrance)
}

func (l *line[T]) expectMore() {
	l.first.footprint.Fetch()
	l.pending.PrefetchFront()
}

func (u *udpSource) expectSelf() { prefetch.Value(u) }

func (u *udpSource) expectMore() {
	u.first.footprint.Fetch()
	u.leaving.Prefetch()
	prefetch.Value(u.times)
}

func (s *sender) expectSelf() { prefetch.Value(s) }
func (s *sender) expectMore() { prefetch.Value(&s.line.stop) }

func (r *receiver) expectSelf() { prefetch.Value(r) }
func (r *receiver) expectMore() {}

// agenda is the actors that were due in this turn when it began, about in order of time.
type agenda struct {
	entries []expected
	passed  int
	found   [2][]appointment
}

type expected struct {
	at    time.Duration
	actor *actor
}

// begin sorts by counting, into parts of the turn that have about one actor each.
func (a *agenda) begin(start, end time.Duration, calendars [2]*calendar) {
	const parts = 64
	scale := parts / float64(end-start+1)
	part := func(at time.Duration) int { return int(float64(max(at-start, 0)) * scale) }
	var places [parts + 1]int32
	for i, c := range calendars {
		a.found[i] = c.before(end, a.found[i])
		for _, due := range a.found[i] {
			places[part(due.at)+1]++
			prefetch.Value(&c.actors[due.alarm])
		}
	}
	for p := range parts {
		places[p+1] += places[p]
	}
	a.entries, a.passed = slices.Grow(a.entries[:0], int(places[parts]))[:places[parts]], 0
	for i, c := range calendars {
		for _, due := range a.found[i] {
			place := &places[part(due.at)]
			a.entries[*place] = expected{due.at, &c.actors[due.alarm]}
			*place++
		}
	}
	a.expect(-2)
	a.expect(-1)
}

// advance is for before an actor's time.
func (a *agenda) advance(now time.Duration) {
	for ; a.passed < len(a.entries) && a.entries[a.passed].at <= now; a.passed++ {
		a.expect(a.passed)
	}
}

// expect is for before the nth entry.
func (a *agenda) expect(n int) {
	if e := a.expecter(n + 2); e != nil {
		e.expectSelf()
	}
	if e := a.expecter(n + 1); e != nil {
		e.expectMore()
	}
}

func (a *agenda) expecter(n int) expecter {
	if uint(n) >= uint(len(a.entries)) {
		return nil
	}
	e, _ := (*a.entries[n].actor).(expecter)
	return e
}
