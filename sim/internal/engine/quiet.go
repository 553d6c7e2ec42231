package engine

import (
	"slices"
	"time"

	"p4fair/runtime/controller"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// longestTurn is how long islands could run without hearing from each other. Longer turns than a
// quantum keep a switch's code and state in the cache for more of its packets.
//
// They need to know when a switch may next have something for the controller. The built-in v1model program
// has only after a request, or after a frame without a customer's packet, which a link then tells of.
func (s *simulation) longestTurn() time.Duration {
	if s.options.Program != pipeline.Builtin() || len(s.crossings) < len(s.links) || s.network.TofinoSwitches() != nil || s.options.Plain {
		return quantum
	}
	longest := controller.TickInterval
	for _, l := range s.network.Links {
		longest = min(longest, l.Delay.Truncate(quantum))
	}
	return longest
}

// quietUntil is the end of the turn that begins now, on a whole quantum: the next time that the controller may have work.
func (s *simulation) quietUntil() time.Duration {
	if s.longest == quantum || slices.ContainsFunc(s.islands, func(i *island) bool { return len(i.requests) > 0 }) {
		return s.now + quantum
	}
	until := min(s.now+s.longest, s.now.Truncate(controller.TickInterval)+controller.TickInterval)
	for _, l := range s.crossings {
		if at := l.nextOverhead(s.now); at < until {
			until = at.Truncate(quantum) + quantum
		}
	}
	return until
}

func (l *link) noteOverhead(arrival time.Duration) {
	l.nextOverhead(l.from.sim.now) // or the list would grow where no turn asks
	l.overheads.Push(arrival)
}

// nextOverhead is when the next frame without a customer's packet arrives, of those that have left.
func (l *link) nextOverhead(now time.Duration) time.Duration {
	for l.overheads.Len() > 0 && *l.overheads.At(0) < now {
		l.overheads.Pop()
	}
	if l.overheads.Len() == 0 {
		return network.Forever
	}
	return *l.overheads.At(0)
}
