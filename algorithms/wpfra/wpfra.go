// Package wpfra is weighted proportional fair rate allocation, as section 2.2 of Shimamura et
// al., "Hose Bandwidth Allocation Method to Achieve a Minimum Throughput Assurance Service for
// Provider Provisioned VPNs", gives it.
//
// A link knows nothing of its senders. It divides the traffic that arrives by the fair rate it
// has been giving out, which tells it how many units of weight, or virtual flows, are sending.
package wpfra

import "p4fair/algorithms/units"

// Link estimates the rate that one unit of weight may send over a link.
type Link struct {
	// Alpha, in (0, 1], is the part that each new fair rate has in Average.
	Alpha float64
	// MinFlows bounds the number of virtual flows from below, so that an empty link has a
	// finite fair rate. It should be the least weight of any sender; the paper's is 1.
	MinFlows float64
	// Average is the moving average of the fair rate. Zero means that there is none yet.
	Average units.Rate
}

// Estimate is what a link concludes from one measuring interval.
type Estimate struct {
	Flows float64    // virtual flows
	Fair  units.Rate // the rate of one virtual flow
}

// minFair keeps the estimate, which only ever gets multiplied, from reaching zero for good.
const minFair = 1e-9

// Observe takes the rate that arrived in one interval and the capacity to be shared, which is
// the link's rate times its target utilization.
func (l *Link) Observe(arrived, capacity units.Rate) Estimate {
	ceiling := capacity / units.Rate(l.MinFlows)
	if l.Average == 0 {
		l.Average = ceiling
	}
	flows := max(float64(arrived/l.Average), l.MinFlows)
	fair := max(capacity/units.Rate(flows), ceiling*minFair)
	l.Average += units.Rate(l.Alpha) * (fair - l.Average)
	return Estimate{Flows: flows, Fair: fair}
}

// Allowed is the rate of a sender with this weight that had the rate previous and now learns the
// explicit rate of its path. It grows by at most bound for each unit of weight (the paper's IB).
func Allowed(previous, explicit, bound units.Rate, weight float64) units.Rate {
	return min(explicit*units.Rate(weight), previous+bound*units.Rate(weight))
}
