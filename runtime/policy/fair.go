package policy

import (
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
)

var fairPolicy = Definition{
	Name:    "fair",
	Summary: "the contract's allocation, solved from measured demand and enforced at every hop",
	Knobs:   fairKnobs,
	Central: true,
	New:     func(tuning network.Tuning) Policy { return &fair{fairTuning: fairTuningOf(tuning)} },
}

// fair measures each LSP's demand, solves the contract's allocation, and gives every hop the
// LSP's offer: the share that it would get if it alone wanted more.
type fair struct {
	fairTuning
	solver *contract.Solver
	lsps   []*fairLSP // in the solver's order
	ports  []*fairPort
}

func (f *fair) Configure(_ time.Duration, net *network.Network, switches []*view.Switch) {
	problem := contract.Problem{Capacity: make([]units.Rate, len(net.Links))}
	for _, customer := range net.Customers {
		problem.CustomerWeight = append(problem.CustomerWeight, customer.Weight)
	}
	for _, link := range net.Links {
		problem.Capacity[link.Index] = link.Rate
	}

	f.ports, f.lsps = nil, nil
	paths := make([][]*view.Hop, len(net.LSPs))
	starting := make([]int, len(net.Switches))
	for _, lsp := range net.LSPs {
		starting[lsp.From.Switch.Index]++
	}
	for _, sw := range switches {
		for _, port := range sw.Ports {
			f.ports = append(f.ports, fairPortOf(port))
		}
		for _, hop := range sw.Hops {
			if hop.Out != nil && !hop.LSP.Customer.Cross {
				paths[hop.LSP.Index] = append(paths[hop.LSP.Index], hop)
			}
		}
	}
	for i, hops := range paths {
		if lsp := fairLSPOf(hops); lsp != nil {
			lsp.idleEvery = min(1+starting[net.LSPs[i].From.Switch.Index]/fairIdlePerRound, fairIdleEvery)
			f.lsps = append(f.lsps, lsp)
			problem.LSPs = append(problem.LSPs, contractOf(net.LSPs[i]))
		}
	}
	f.solver = contract.NewSolver(problem)
	f.decide()
}

func contractOf(lsp *network.LSP) contract.LSP {
	terms := contract.LSP{Customer: lsp.Customer.Index, Weight: lsp.Weight, Guarantee: lsp.Guarantee, Peak: lsp.Peak}
	for _, hop := range lsp.Hops[:len(lsp.Hops)-1] {
		terms.Links = append(terms.Links, hop.Out.Index)
	}
	return terms
}

func (f *fair) Step(time.Duration) {
	for _, port := range f.ports {
		port.measure()
	}
	for _, lsp := range f.lsps {
		lsp.measure(f.busy.Depth)
	}
	f.decide()
}

// decide solves the allocation, and sets the entries that follow from it.
func (f *fair) decide() {
	for _, port := range f.ports {
		f.solver.SetCapacity(port.Link.Index, port.capacity())
		port.steer(&f.fairTuning)
	}
	for i, lsp := range f.lsps {
		f.solver.SetDemand(i, lsp.demand())
	}
	allocation := f.solver.Solve()

	for i, lsp := range f.lsps {
		lsp.ingress.Report("share_mbps", allocation.Share[i].Mbps())
		if lsp.af.busy && lsp.newPath == 0 {
			lsp.offer(allocation.Offer[i], f.busy)
		} else {
			lsp.offer(allocation.Offer[i], f.modest)
		}
	}
}
