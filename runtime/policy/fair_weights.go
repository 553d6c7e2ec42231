package policy

import (
	"slices"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
)

const (
	// An LSP may count on fairHeadroom times its present rate, if the network has that for it.
	fairHeadroom = 2
	// One that has long been idle may count on fairIdleWeight times its share of a network in which
	// all are busy. With more, many that start together would slow virtual time until no limit held.
	fairIdleWeight = 2
)

// fairWeights turns an allocation into the weights of the ports' fair queues.
//
// An LSP that the network limits has its share as its weight. Any other needs a weight that would
// be right if it wanted more in the next instant, when its neighbours may too. Its offer is not:
// each of a customer's LSPs is offered all that the customer is owed, and the busy LSPs' shares
// already hold what it has left them. So it gets its floor, among the LSPs that have lately shown
// an appetite, raised by as much as the busy LSPs on its path are above theirs.
type fairWeights struct {
	problem contract.Problem
	floors  *contract.Solver
	floor   []units.Rate  // by LSP
	crowded []units.Rate  // each LSP's share when all are busy
	limited []fairLimited // by link
}

// fairLimited adds up the LSPs that one link limits.
type fairLimited struct {
	shares, floors units.Rate
	raise          units.Rate // the one over the other; unlimited if it limits none
}

func newFairWeights(problem contract.Problem) fairWeights {
	floors := contract.NewSolver(problem)
	for i := range problem.LSPs {
		floors.SetDemand(i, units.Unlimited())
	}
	return fairWeights{
		problem: problem, floors: floors, crowded: slices.Clone(floors.Solve().Share),
		limited: make([]fairLimited, len(problem.Capacity)),
	}
}

func (w *fairWeights) consider(lsp *fairLSP) {
	w.floors.SetDemand(lsp.index, lsp.af.appetite()+lsp.assured.realTime.Rate)
}

func (w *fairWeights) solveFloors(ports []*fairPort) {
	for _, port := range ports {
		w.floors.SetCapacity(port.Link.Index, port.capacity())
	}
	w.floor = w.floors.Solve().Offer
}

func (w *fairWeights) addUpLimited(actual *contract.Allocation) {
	clear(w.limited)
	for i, link := range actual.Bottleneck {
		if link != contract.NoLink {
			w.limited[link].shares += actual.Share[i]
			w.limited[link].floors += w.floor[i]
		}
	}
	for link := range w.limited {
		sums := &w.limited[link]
		if sums.raise = units.Unlimited(); sums.floors > 0 {
			sums.raise = sums.shares / sums.floors
		}
	}
}

// of gives one LSP's weight and floor, once the limited have been added up.
func (w *fairWeights) of(lsp *fairLSP, actual *contract.Allocation) (weight, floor units.Rate) {
	i := lsp.index
	if floor = w.floor[i]; actual.Bottleneck[i] != contract.NoLink {
		return actual.Share[i], floor
	}
	if !lsp.af.lately() {
		floor = min(floor, fairIdleWeight*w.crowded[i])
	}
	return max(floor*w.raise(i), min(actual.Offer[i], fairHeadroom*actual.Share[i])), floor
}

// raise is the least factor by which the LSPs that a link on the path limits exceed their floors.
func (w *fairWeights) raise(lsp int) units.Rate {
	least := units.Unlimited()
	for _, link := range w.problem.LSPs[lsp].Links {
		least = min(least, w.limited[link].raise)
	}
	if least.IsUnlimited() {
		return 1
	}
	return least
}
