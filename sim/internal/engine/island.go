package engine

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"p4fair/runtime/network"
)

const (
	// quantum is how long islands run without hearing from each other or from the controller, unless longer is safe (quiet.go).
	quantum = time.Millisecond
	// maxIslands bounds the cost of a quantum in which nothing happens.
	maxIslands = 64
	// worthSharing is the events in a turn that pay for waking another core.
	worthSharing = 300
)

// island is some switches with their sites and their outgoing wires. Every link between islands
// has a delay of a quantum or more each way, so nothing that one does can touch another within a
// quantum. They can therefore take their turns in any order, or at once, with the same outcome.
// Even on one core that pays, as a switch's tables stay in the cache for a whole turn.
//
// A round of turns has three phases. Only the last runs on more than one goroutine.
//
//  1. The controller's turn (runController). It reads every island's messages, in the order of the
//     islands, and leaves requests. The file's events also fall between turns.
//  2. The hand-over. Each link between islands moves the frames that will arrive in this turn
//     from its wire to the far island's arrivals, and that island's pool gives spare packets back.
//  3. The turns. An island serves its requests, and then its arrivals and its calendar in order of time. A frame
//     goes from a host or a link through a switch, and into a wire or a host of the same island.
//     What a switch has for the controller waits in messages.
//
// During the turns, a wire is its near island's. The arrivals, the
// pool, the requests and the messages are their own island's. The recorder is shared without a
// lock, since one island records each link and one each end of an LSP. Nothing else is shared, and
// each switch, source and wire draws its own random numbers, so a run repeats on any number of cores.
type island struct {
	sim      *simulation
	now      time.Duration
	crowded  bool // the network has so many streams that it looks ahead
	calendar calendar
	timers   timers // of its flows
	packets  pool
	slabs    slabs
	exits    []*link // those that lead to other islands
	arrivals arrivals
	agenda   agenda

	requests []func()                  // from the controller, for the start of the next turn
	messages []func(now time.Duration) // for the controller, after the turn

	taken atomic.Bool // by a core, for this turn
	acts  int         // in the last turn
}

func newIsland(s *simulation, crowded bool) *island {
	i := &island{sim: s, crowded: crowded, calendar: newCalendar()}
	i.timers = timers{calendar: newCalendar(), outer: &i.calendar, alarm: noAlarm}
	return i
}

// addIslands divides the network, and returns each switch's island.
// The division depends on the network alone, never on the machine.
func (s *simulation) addIslands() []*island {
	islandOf := make([]*island, len(s.network.Switches))
	var settle func(*network.Switch, *island)
	settle = func(sw *network.Switch, home *island) {
		islandOf[sw.Index] = home
		for _, l := range sw.Links {
			if min(l.Delay, l.Reverse.Delay) < quantum && islandOf[l.To.Index] == nil {
				settle(l.To, home)
			}
		}
	}
	groups, crowded := 0, isCrowded(s.network) && !s.options.Plain
	for _, sw := range s.network.Switches {
		if islandOf[sw.Index] != nil {
			continue
		}
		if groups < maxIslands {
			s.islands = append(s.islands, newIsland(s, crowded))
		}
		settle(sw, s.islands[groups%maxIslands])
		groups++
	}
	return islandOf
}

// runIslands gives each island a turn that lasts until end.
func (s *simulation) runIslands(end time.Duration) {
	acts := 0
	for _, i := range s.islands {
		acts += i.acts
	}
	for _, l := range s.crossings {
		l.handOver(end)
	}
	// A test's Drop is not expected to be safe for concurrent use.
	if acts < worthSharing || s.options.Drop != nil {
		for _, i := range s.islands {
			i.runUntil(end)
		}
	} else {
		s.shareIslands(end)
	}
	s.now = end
}

// shareIslands spreads the turns over all cores. Each begins at its own place in the list, so
// that most islands stay with one core and its cache, and then takes whatever is left.
func (s *simulation) shareIslands(end time.Duration) {
	for _, i := range s.islands {
		i.taken.Store(false)
	}
	count := len(s.islands)
	cores := min(runtime.GOMAXPROCS(0), count)
	work := func(core int) {
		for step := range count {
			if i := s.islands[(core*count/cores+step)%count]; i.taken.CompareAndSwap(false, true) {
				i.runUntil(end)
			}
		}
	}
	var helpers sync.WaitGroup
	for core := 1; core < cores; core++ {
		helpers.Go(func() { work(core) })
	}
	work(0)
	helpers.Wait()
}

// runUntil does all that is due before end.
func (i *island) runUntil(end time.Duration) {
	if len(i.requests) > 0 {
		i.serveRequests()
	}
	arrivals := i.arrivals.take()
	i.acts = len(arrivals)
	if i.crowded {
		for n := -furthestLook; n < 0; n++ {
			expectArrivals(arrivals, n)
		}
		i.agenda.begin(i.now, end, [...]*calendar{&i.calendar, &i.timers.calendar})
	}
	for n := range arrivals {
		if i.crowded {
			expectArrivals(arrivals, n)
		}
		a := &arrivals[n]
		if i.calendar.first().at < a.Arrival {
			i.actUntil(a.Arrival)
		}
		i.now = a.Arrival
		l := a.Frame.link
		l.to.receive(l.toPort, a.Frame)
	}
	i.actUntil(end)
	i.now = end
	for _, l := range i.exits {
		l.wire.Advance(end - 1)
	}
}

func (i *island) serveRequests() {
	for _, request := range i.requests {
		request()
	}
	clear(i.requests)
	i.requests = i.requests[:0]
}

func (i *island) actUntil(end time.Duration) {
	c := &i.calendar
	for next := c.first(); next.at < end; next = c.first() {
		i.now = next.at
		if i.acts++; i.crowded {
			i.agenda.advance(next.at)
		}
		c.set(next.alarm, c.actors[next.alarm].act(next.at))
	}
}
