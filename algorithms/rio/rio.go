// Package rio is RED with In and Out (Clark and Fang), as Tsunekawa's "Weighted Fair RIO" uses
// it. Queue lengths are times: how long the link needs to send what waits.
package rio

import (
	"time"

	"p4fair/algorithms/units"
)

// Curve gives a drop probability for each average queue length. RIO has two: a lenient one for
// packets in profile, on the average of those packets alone, and a strict one for packets out
// of profile, on the average of the whole queue.
type Curve struct {
	Min, Max       time.Duration
	MaxProbability float64 // reached at Max
}

// Probability is 0 up to Min and rises in a line to MaxProbability at Max. From there it rises
// to 1 at twice Max, as in gentle RED: a jump to 1 would leave a weight nothing to multiply.
func (c Curve) Probability(average time.Duration) float64 {
	switch {
	case average <= c.Min:
		return 0
	case average < c.Max:
		return c.MaxProbability * float64(average-c.Min) / float64(c.Max-c.Min)
	case average < 2*c.Max:
		return c.MaxProbability + (1-c.MaxProbability)*float64(average-c.Max)/float64(c.Max)
	}
	return 1
}

// Assured is the rate up to which an LSP's AF traffic is in profile: the part of its guarantee
// that its real-time traffic leaves unused.
func Assured(guarantee, realTime units.Rate) units.Rate { return max(guarantee-realTime, 0) }
