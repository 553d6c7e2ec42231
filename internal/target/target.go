// Package target applies the contract's allocation to a network file: at one moment for a plan,
// and over a whole run as the yardstick of a result. Only the yardstick reads the traffic plan;
// no policy may.
package target

import (
	"slices"
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

// Moment is the allocation at one time. Its lists follow those of the network.
type Moment struct {
	Network *network.Network // without the links that are down
	Loads   []Load
	contract.Problem
	contract.Allocation
}

// At allocates the network to the traffic that runs at the given time. An on/off source counts
// as on. With no traffic in the file, every LSP counts as busy.
func At(file *network.Network, at time.Duration) Moment {
	var down failures
	for _, event := range file.Events {
		if event.At <= at {
			down.apply(file, event)
		}
	}
	n := down.leave(file)
	plan := newSources(file)
	for entry, source := range file.Traffic {
		plan.on[entry] = source.Start <= at && at < source.Stop
	}
	problem, loads := pose(n), make([]Load, len(n.LSPs))
	for i, lsp := range n.LSPs {
		if loads[i] = plan.load(i); len(file.Traffic) == 0 {
			loads[i][network.AF] = units.Unlimited()
		}
		if demand := loads[i].Demand(lsp.Terms); lsp.Customer.Cross {
			carry(problem.Capacity, lsp, demand)
		} else if len(lsp.Hops) > 1 {
			problem.LSPs[i].Demand = demand
		}
	}
	return Moment{n, loads, problem, contract.Solve(problem)}
}

// HasShare reports whether the contract applies to an LSP of the file: it does not between two
// sites on one switch, nor to cross traffic.
func HasShare(lsp *network.LSP) bool {
	return lsp.From.Switch != lsp.To.Switch && !lsp.Customer.Cross
}

// pose states the network's contracts, with no demand yet.
func pose(n *network.Network) contract.Problem {
	p := contract.Problem{
		Capacity:       make([]units.Rate, len(n.Links)),
		CustomerWeight: make([]float64, len(n.Customers)),
		LSPs:           make([]contract.LSP, len(n.LSPs)),
	}
	for l, link := range n.Links {
		p.Capacity[l] = link.Rate
	}
	for c, customer := range n.Customers {
		p.CustomerWeight[c] = customer.Weight
	}
	for i, lsp := range n.LSPs {
		links := make([]int, 0, len(lsp.Hops))
		for _, hop := range lsp.Hops {
			if hop.Out != nil {
				links = append(links, hop.Out.Index)
			}
		}
		p.LSPs[i] = contract.LSP{
			Customer: lsp.Customer.Index, Weight: lsp.Weight, Guarantee: lsp.Guarantee, Peak: lsp.Peak, Links: links,
		}
	}
	return p
}

// carry takes cross traffic off the capacity of the links that it crosses.
func carry(capacity []units.Rate, lsp *network.LSP, rate units.Rate) {
	for _, hop := range lsp.Hops {
		if hop.Out != nil {
			capacity[hop.Out.Index] = max(capacity[hop.Out.Index]-rate, 0)
		}
	}
}

// failures lists the links that are down, each by the lower index of its two directions.
type failures []int

// apply reports whether the event is about a link.
func (f *failures) apply(n *network.Network, event network.Event) bool {
	if event.Policy != "" {
		return false
	}
	link := min(event.Link, n.Links[event.Link].Reverse.Index)
	*f = slices.DeleteFunc(*f, func(l int) bool { return l == link })
	if event.Down {
		*f = append(*f, link)
	}
	return true
}

// leave is what the failures leave of the file's network.
func (f failures) leave(file *network.Network) *network.Network {
	if len(f) == 0 {
		return file
	}
	return file.Without(f)
}
