package edge

import (
	"hash/fnv"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

// Pace keeps signalling in proportion to the traffic that it serves.
type Pace struct {
	Interval time.Duration // between the messages for busy traffic; also the agent's round
	Idle     time.Duration // between those for none
	Overhead float64       // the part of its traffic's rate that signalling may add
}

// Period is the time between messages of that many bytes for traffic of that rate.
func (p Pace) Period(bytes int, rate units.Rate) time.Duration {
	budget := rate * units.Rate(p.Overhead)
	if budget <= units.RateOf(uint64(bytes), p.Idle) {
		return max(p.Idle, p.Interval)
	}
	return max(budget.TimeFor(bytes), p.Interval)
}

// Due reports whether this round is the nearest to a time. Rounds are never quite even.
func (p Pace) Due(now, at time.Duration) bool { return at-now < p.Interval/2 }

// Spread gives each identity its own time within an idle period, so that the first messages of
// many idle LSPs do not come at once.
func (p Pace) Spread(id uint64) time.Duration { return time.Duration(id % uint64(p.Idle)) }

// RoundTrip is that over the links by which the hops leave, by the delays that the network file gives.
func RoundTrip(hops []network.Hop) (delay time.Duration) {
	for _, hop := range hops {
		delay += hop.Out.Delay + hop.Out.Reverse.Delay
	}
	return delay
}

// Identity is a number on which all agents agree, whatever the order of their files and however
// often they reload them, since it depends on nothing but names.
func Identity(names ...string) uint64 {
	hash := fnv.New64a()
	for _, name := range names {
		hash.Write(append([]byte(name), 0))
	}
	return hash.Sum64()
}

// FrameSize is the size on a link of a message with that many bytes of IP payload.
func FrameSize(payload int) int {
	const ethernet, label, ipv4 = 14, 4, 20
	return ethernet + label + ipv4 + payload
}
