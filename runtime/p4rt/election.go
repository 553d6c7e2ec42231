package p4rt

import (
	"math"
	"math/rand/v2"
	"sync"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
)

// patience is how long a standby waits before it takes over on partial evidence. A living
// primary finds a restarted switch well within it.
const patience = 750 * time.Millisecond

// A bid is a controller's standing on every switch. Term 0 is a standby's: it never displaces
// a controller that leads, and never writes, even where a switch calls it primary.
type bid struct {
	term      uint64
	candidate uint32 // drawn at random, to tell controllers apart and to break ties
}

// electionID also holds the number of the connection. So a client outbids its own earlier
// stream, which a switch may believe in for hours after a network fault.
func (b bid) electionID(connection uint32) *p4v1.Uint128 {
	return &p4v1.Uint128{High: b.term, Low: uint64(b.candidate)<<32 | uint64(connection)}
}

func bidOf(id *p4v1.Uint128) bid {
	return bid{term: id.GetHigh(), candidate: uint32(id.GetLow() >> 32)}
}

func (b bid) beats(other bid) bool {
	return b.term > other.term || b.term == other.term && b.candidate > other.candidate
}

// occupancy is what one switch says about who leads.
type occupancy uint8

const (
	unheard occupancy = iota // the first attempt to connect has not ended
	absent
	vacant
	taken // by another controller
)

// election turns the arbitration of single switches into one decision for them all.
// P4Runtime leaves that to the controllers ("Client Arbitration and Controller Replication").
type election struct {
	mu      sync.Mutex
	current bid
	highest uint64 // the highest term that any switch has shown
	preempt bool
	seats   map[*seat]struct{}
	waiting *time.Timer // runs while the evidence for taking over is partial
}

// A seat is one switch's part in the election.
type seat struct {
	election  *election
	occupancy occupancy
	rebid     chan struct{} // signals that the bid has changed
}

func newElection(preempt bool) *election {
	return &election{
		current: bid{candidate: rand.Uint32N(math.MaxUint32) + 1},
		preempt: preempt,
		seats:   map[*seat]struct{}{},
	}
}

func (e *election) bid() bid {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.current
}

func (e *election) join() *seat {
	e.mu.Lock()
	defer e.mu.Unlock()
	s := &seat{election: e, rebid: make(chan struct{}, 1)}
	e.seats[s] = struct{}{}
	return s
}

func (s *seat) leave() {
	e := s.election
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.seats, s)
	e.decide(false)
}

func (s *seat) lost() {
	e := s.election
	e.mu.Lock()
	defer e.mu.Unlock()
	s.occupancy = absent
	e.decide(false)
}

// hear takes in a notification ("Client Arbitration Notifications"). When its primary leaves,
// BMv2 promotes the best backup, while the specification leaves the place empty until someone
// bids as high as ever was bid. Both count as vacant.
func (s *seat) hear(update *p4v1.MasterArbitrationUpdate) {
	e := s.election
	e.mu.Lock()
	defer e.mu.Unlock()
	best := bidOf(update.GetElectionId())
	e.highest = max(e.highest, best.term)

	s.occupancy = vacant
	if codeOf(update) == codes.AlreadyExists && best.term > 0 && best.candidate != e.current.candidate {
		s.occupancy = taken
	}
	switch {
	case e.current.term == 0 || !best.beats(e.current):
		e.decide(false)
	case s.occupancy == taken:
		e.setTerm(0)
	default:
		e.lead() // a controller that has gone left a higher mark here
	}
}

func codeOf(update *p4v1.MasterArbitrationUpdate) codes.Code {
	return codes.Code(update.GetStatus().GetCode())
}

// decide makes a standby the leader when no switch has one, or when most have long had none.
func (e *election) decide(waited bool) {
	var count [taken + 1]int
	for s := range e.seats {
		count[s.occupancy]++
	}
	if e.preempt {
		count[vacant], count[taken] = count[vacant]+count[taken], 0
	}
	switch {
	case e.current.term > 0 || count[vacant] <= count[taken]:
		e.stopWaiting()
	case waited || count[taken]+count[unheard] == 0:
		e.lead()
	case e.waiting == nil:
		var timer *time.Timer
		timer = time.AfterFunc(patience, func() {
			e.mu.Lock()
			defer e.mu.Unlock()
			if e.waiting == timer {
				e.decide(true)
			}
		})
		e.waiting = timer
	}
}

func (e *election) stopWaiting() {
	if e.waiting != nil {
		e.waiting.Stop()
		e.waiting = nil
	}
}

func (e *election) lead() {
	e.stopWaiting()
	e.preempt = false
	e.highest = min(e.highest, math.MaxUint64-1) + 1
	e.setTerm(e.highest)
}

func (e *election) setTerm(term uint64) {
	if term == e.current.term {
		return
	}
	e.current.term = term
	for s := range e.seats {
		if term == 0 && s.occupancy == vacant {
			s.occupancy = unheard // it was ours, and the winner is about to claim it
		}
		select {
		case s.rebid <- struct{}{}:
		default:
		}
	}
}
