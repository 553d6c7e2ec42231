package policy

import (
	"slices"
	"sync/atomic"
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// fairLeastSpare is the part of a link that be's weights add up to when af seems to leave nothing.
	fairLeastSpare = 0.05
	// fairSpareTolerance is the change in a weight of be that is worth a write.
	fairSpareTolerance = 0.02
)

// fairBestEffort shares what af leaves among the LSPs that send be, by their weights. It costs
// nothing while none does.
type fairBestEffort struct {
	problem contract.Problem
	solver  *contract.Solver
	sent    atomic.Bool // lately, by an LSP that this round has considered
}

// fairSpare is what policy fair knows of one LSP's be traffic.
type fairSpare struct {
	arrived  *view.Gauge
	signals  []*view.Gauge // of its hops, once they have been given a weight
	demand   fairDemand
	stopped  time.Duration // for how long no byte has arrived
	recovery fairRecovery

	// What the hops were last given.
	weight units.Rate
	need   fairNeed
}

func (b *fairBestEffort) consider(lsp *fairLSP) {
	if lsp.be.demand.lately() && !b.sent.Load() {
		b.sent.Store(true)
	}
}

// decide gives the allocation of be, or nil if none is being sent.
func (b *fairBestEffort) decide(ports []*fairPort, lsps []*fairLSP, af *contract.Allocation, t *fairTuning) *contract.Allocation {
	if !b.sent.Swap(false) {
		return nil
	}
	if b.solver == nil {
		b.problem.LSPs = slices.Clone(b.problem.LSPs)
		for i := range b.problem.LSPs {
			b.problem.LSPs[i].Guarantee = 0
		}
		b.solver = contract.NewSolver(b.problem)
	}
	spare := slices.Clone(b.problem.Capacity)
	for _, port := range ports {
		spare[port.Link.Index] = port.capacity()
	}
	for i, lsp := range lsps {
		for _, link := range b.problem.LSPs[i].Links {
			spare[link] -= min(af.Share[i], lsp.af.rate+lsp.assured.realTime.Rate)
		}
		b.solver.SetDemand(i, min(lsp.be.demand.wanted(), lsp.ingress.LSP.Peak-af.Share[i]))
	}
	for link, rate := range spare {
		b.solver.SetCapacity(link, max(rate, fairLeastSpare*b.problem.Capacity[link]))
	}
	allocation := b.solver.Solve()
	for i, offer := range allocation.Offer {
		if lsps[i].be.demand.lately() {
			lsps[i].be.grant(lsps[i].hops, offer, t)
		}
	}
	return allocation
}

// measure reads the LSP's be traffic only while some passes its first link, and for fairMemory after
// its own has stopped, which outlasts the timeouts of a TCP sender that af starves.
func (s *fairSpare) measure(first *fairPort, credit time.Duration) {
	if sample, ok := s.demand.measure(s.arrived, s.weight, credit); ok {
		var path fairSignals
		for _, counter := range s.signals {
			hop := sample.signalsFrom(counter)
			path = fairSignals{path.losses + hop.losses, path.standing || hop.standing}
		}
		if s.recovery.observe(&sample, path); s.demand.silent >= fairAfresh {
			s.recovery = fairRecovery{}
		}
		if path.losses > 0 {
			s.demand.refused()
		}
		if s.stopped += sample.elapsed; sample.bytes > 0 {
			s.stopped = 0
		} else if s.stopped >= fairMemory {
			s.demand.forget()
		}
	}
	s.arrived.Every = roundsIf(s.demand.lately() || first == nil || first.carriesBestEffort)
	for _, counter := range s.signals {
		counter.Every = roundsIf(s.demand.lately())
	}
}

func (s *fairSpare) grant(hops []*fairHop, weight units.Rate, t *fairTuning) {
	need := s.recovery.need()
	if s.signals != nil && need == s.need && !moved(s.weight, weight, fairSpareTolerance*weight) {
		return
	}
	s.weight, s.need, s.signals = weight, need, s.signals[:0]
	for _, hop := range hops {
		if hop.spareSignals == nil {
			hop.spareSignals = hop.Watch(pipeline.WFQSignals(hop.Slot, network.BE))
		}
		s.signals = append(s.signals, hop.spareSignals)
		terms := t.terms(&hop.draft.out.times, weight, weight, need)
		terms.Credit = t.busy.Depth
		hop.Set(pipeline.WFQFlow(hop.Slot, network.BE, terms))
	}
}
