package policy

import (
	"math"
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

var (
	fairQueue = network.Knob{Name: "queue", Kind: network.TimeKnob, Default: 0.006, Min: 0.0001, Max: 1,
		Doc: "the mean queue that a busy port is steered to"}
	fairMostQueue = network.Knob{Name: "most_queue", Kind: network.TimeKnob, Default: 0.05, Min: 0.001, Max: 10,
		Doc: "the longest queue that an LSP with all its credit may join"}
	fairCredit = network.Knob{Name: "credit", Kind: network.TimeKnob, Default: 1.5, Min: 0.01, Max: 30,
		Doc: "how far a busy LSP may fall behind its share and still make it up"}
	fairBurst = network.Knob{Name: "burst", Kind: network.TimeKnob, Default: 0.2, Min: 0.01, Max: 30,
		Doc: "the same for an LSP that wants less than its share"}
	fairGain = network.Knob{Name: "gain", Default: 0.1, Min: 0, Max: 1,
		Doc: "how much faster a port's fair clock runs when its queue is empty"}
)

var fairPolicy = Definition{
	Name:    "fair",
	Summary: "the contract's allocation, solved from measured demand and enforced at every hop",
	Knobs:   []network.Knob{fairQueue, fairMostQueue, fairCredit, fairBurst, fairGain},
	Central: true,
	New:     func(tuning network.Tuning) Policy { return &fair{tuning: tuning} },
}

const (
	// offerTolerance is how far an offer may move before it is worth a write.
	offerTolerance = 0.002
	// guaranteeBurst lets a TCP sender's bursts stay in profile.
	guaranteeBurst = 250 * time.Millisecond
)

// fair measures each LSP's demand, solves the contract's allocation, and gives every hop the
// LSP's offer: the share that it would get if it alone wanted more.
type fair struct {
	tuning network.Tuning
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
			f.lsps = append(f.lsps, lsp)
			problem.LSPs = append(problem.LSPs, contractOf(net.LSPs[i]))
		}
	}
	f.solver = contract.NewSolver(problem)
	f.decide((*view.Holder).Seed)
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
	credit := f.tuning.Time(fairCredit)
	for _, lsp := range f.lsps {
		lsp.measure(credit)
	}
	f.decide((*view.Holder).Set)
}

// decide solves the allocation, and hands the entries that follow from it to put.
func (f *fair) decide(put func(*view.Holder, pipeline.Entry)) {
	queue := pipeline.FairQueue{
		Target: f.tuning.Time(fairQueue), Most: f.tuning.Time(fairMostQueue), Gain: f.tuning.Number(fairGain),
	}
	for _, port := range f.ports {
		f.solver.SetCapacity(port.Link.Index, port.capacity())
		put(&port.Holder, pipeline.FairPort(port.Number, port.Link.Rate, port.fit(queue)))
	}
	for i, lsp := range f.lsps {
		f.solver.SetDemand(i, lsp.demand())
	}
	allocation := f.solver.Solve()

	credit, burst := f.tuning.Time(fairCredit), f.tuning.Time(fairBurst)
	for i, lsp := range f.lsps {
		lsp.share = allocation.Share[i]
		lsp.ingress.Report("share_mbps", lsp.share.Mbps())
		depth := burst
		if lsp.busy {
			depth = credit
		}
		lsp.offer(allocation.Offer[i], depth, put)
	}
}

func moved(from, to units.Rate) bool { return math.Abs(float64(to-from)) > offerTolerance*float64(to) }
