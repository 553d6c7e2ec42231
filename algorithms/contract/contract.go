// Package contract works out the contract's allocation: the yardstick for every policy.
//
// Each LSP first gets the lesser of its demand and its guarantee; what it gets beyond that is its
// excess. No link is overloaded, and every LSP that gets less than it wants crosses a link on which
//
//  1. the link is full;
//  2. no other customer has more excess per unit of customer weight;
//  3. no other LSP of its own customer has more excess per unit of LSP weight.
//
// With one LSP to a customer this is weighted max-min fairness. With several, a customer gains
// nothing by opening more.
package contract

import "p4fair/algorithms/units"

// LSP is one path's contract and demand.
type LSP struct {
	Customer  int     // index into Problem.CustomerWeight
	Weight    float64 // among its customer's LSPs; above zero
	Guarantee units.Rate
	Demand    units.Rate // may be units.Unlimited()
	Peak      units.Rate // zero or units.Unlimited() when there is none
	Links     []int      // indexes into Problem.Capacity, none twice
}

// Problem is a network and what is asked of it.
type Problem struct {
	Capacity       []units.Rate // by link; finite
	CustomerWeight []float64    // above zero
	LSPs           []LSP
}

// NoLink is the bottleneck of an LSP that its own demand or peak limits.
const NoLink = -1

// Allocation is the answer to a Problem, by LSP.
type Allocation struct {
	// Share is what the LSP gets. Where the guarantees in use exceed a link, they shrink in
	// proportion. An LSP that crosses no link gets all it wants.
	Share []units.Rate
	// Offer is what it would get if it alone wanted more, up to its peak.
	Offer []units.Rate
	// Bottleneck is a link on which the three conditions hold for it, or NoLink.
	Bottleneck []int
}

// Solve finds the allocation. Where several meet the conditions it takes the even-handed one,
// whatever the order of links, customers and LSPs.
func Solve(p Problem) Allocation {
	return *NewSolver(p).solve(exact)
}
