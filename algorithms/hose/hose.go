// Package hose divides a hose, all that one site sends, among its pipes to the other sites. It
// is section 3.2 of Shimamura et al., "Hose Bandwidth Allocation Method to Achieve a Minimum
// Throughput Assurance Service for Provider Provisioned VPNs".
//
// The paper puts each pipe in the group of its one bottleneck link and splits that link's rate
// evenly (Equation 2). Split gives the same answer wherever groups share no scarce link. It also
// charges a pipe to the other links that it crosses, and hands on what a pipe leaves unused.
package hose

import (
	"slices"

	"p4fair/algorithms/units"
)

// Pipe is the traffic of a hose to one site.
type Pipe struct {
	Weight float64
	Demand units.Rate // 0 when idle; may be unlimited
	Links  []int      // those that it crosses, as indexes into the hose's rates; at least one
}

// Share is a pipe's part of its hose.
type Share struct {
	Rate units.Rate
	// Bottleneck is the link that holds the pipe back, or would be the first to.
	Bottleneck int
}

// Split gives each pipe its weighted max-min share, when the hose may send rates[l] over link l.
func Split(rates []units.Rate, pipes []Pipe) []Share {
	shares := make([]Share, len(pipes))
	left := slices.Clone(rates)
	levels := make([]units.Rate, len(rates))
	open := make([]int, len(pipes))
	for i := range open {
		open[i] = i
	}
	for len(open) > 0 {
		tightest := level(levels, left, pipes, open)
		content := func(i int) bool { return pipes[i].Demand <= levels[tightest]*units.Rate(pipes[i].Weight) }
		// What a content pipe leaves raises the level, so those are settled first.
		settled := content
		if !slices.ContainsFunc(open, content) {
			settled = func(i int) bool { return slices.Contains(pipes[i].Links, tightest) }
		}
		open = slices.DeleteFunc(open, func(i int) bool {
			if !settled(i) {
				return false
			}
			pipe := pipes[i]
			shares[i] = Share{min(pipe.Demand, levels[tightest]*units.Rate(pipe.Weight)), lowest(levels, pipe.Links)}
			for _, link := range pipe.Links {
				left[link] = max(left[link]-shares[i].Rate, 0)
			}
			return true
		})
	}
	return shares
}

// level works out what each link has left for a unit of the open pipes' weight, and returns the
// link that has least.
func level(levels, left []units.Rate, pipes []Pipe, open []int) (tightest int) {
	weights := make([]float64, len(levels))
	for _, i := range open {
		for _, link := range pipes[i].Links {
			weights[link] += pipes[i].Weight
		}
	}
	tightest = pipes[open[0]].Links[0]
	for link, weight := range weights {
		levels[link] = units.Unlimited()
		if weight > 0 {
			levels[link] = left[link] / units.Rate(weight)
		}
	}
	for link := range levels {
		if levels[link] < levels[tightest] {
			tightest = link
		}
	}
	return tightest
}

func lowest(levels []units.Rate, links []int) int {
	best := links[0]
	for _, link := range links {
		if levels[link] < levels[best] {
			best = link
		}
	}
	return best
}
