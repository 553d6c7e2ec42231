package routing

import (
	"slices"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
)

const (
	// stretch is how many times the cost of its cheapest path a fairly routed LSP may pay.
	stretch = 2

	// worthMoving is the gain for which an LSP leaves its path. Without it, LSPs would trade
	// places for ever over rounding errors.
	worthMoving = 1.01

	// A small network is searched in full, until no LSP wants to move. These bound the work on
	// a large one, which gets fewer rounds and tries only the cheaper detours.
	mostRounds     = 12
	mostLSPRounds  = 100_000
	mostLinkVisits = 20_000_000 // in one round
)

// Fair moves LSPs to where they can expect the highest share of the contract's allocation, among
// paths that cost at most twice their cheapest. The problem gives each LSP a path to
// start from, by the graph's link numbers. Pinned LSPs stay there. Guarantees may fill the
// bookable part of a link, and an LSP avoids a link on which its own would not fit.
//
// LSPs move one at a time, on an estimate, and the allocation is solved after each round. The
// result is the best of those rounds and the start: the least overbooked, and then the fairest
// in the max-min sense. So the least share never falls unless that makes guarantees fit.
func (g *Graph) Fair(problem contract.Problem, pinned []bool, bookable float64) []Path {
	problem.LSPs = slices.Clone(problem.LSPs)
	rounds := min(mostRounds, max(1, mostLSPRounds/max(1, len(problem.LSPs))))
	search := newDetourSearch(g, mostLinkVisits/max(1, len(problem.LSPs)))
	var best placement
	for round := 0; ; round++ {
		allocation := contract.Solve(problem)
		f := newForecast(problem, allocation, bookable)
		if now := newPlacement(f, allocation); round == 0 || now.beats(best) {
			best = now
		}
		if round == rounds || !moveEach(f, search, pinned) {
			return best.paths
		}
	}
}

// moveEach gives every LSP its turn, and reports whether any took it.
func moveEach(f *forecast, search *detourSearch, pinned []bool) (moved bool) {
	for i := range f.turns {
		lsp := &f.problem.LSPs[i]
		if pinned[i] || len(lsp.Links) == 0 {
			continue
		}
		f.lift(i)
		better := search.widest(lsp.Links, func(link int) units.Rate { return f.expect(lsp, link) })
		if better != nil {
			lsp.Links, f.held[i], moved = better, hold{}, true
		}
		f.put(i)
	}
	return moved
}

// placement is one set of paths and how good it is.
type placement struct {
	paths      []Path
	overbooked units.Rate
	shares     []units.Rate // from the least up
}

func newPlacement(f *forecast, allocation contract.Allocation) placement {
	p := placement{shares: slices.Sorted(slices.Values(allocation.Share))}
	for _, lsp := range f.problem.LSPs {
		p.paths = append(p.paths, lsp.Links)
	}
	for _, link := range f.links {
		p.overbooked += max(0, link.guaranteed-link.bookable)
	}
	return p
}

func (p placement) beats(other placement) bool {
	if p.overbooked != other.overbooked {
		return p.overbooked < other.overbooked
	}
	const solverError = 1 + 1e-4
	for i, share := range p.shares {
		if share > other.shares[i]*solverError || other.shares[i] > share*solverError {
			return share > other.shares[i]
		}
	}
	return false
}
