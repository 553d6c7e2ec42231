package policy

import (
	"time"

	"p4fair/algorithms/contract"
	"p4fair/internal/parallel"
	"p4fair/internal/prefetch"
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
// weights under which a fair queue arrives at it.
type fair struct {
	fairTuning
	lsps       []*fairLSP  // in the solvers' order
	grants     []fairGrant // in step with lsps
	switches   []fairSwitch
	hops       int
	ports      []*fairPort
	portOfLink []*fairPort // nil for another agent's link
	shares     *contract.Solver
	weights    fairWeights
	bestEffort *fairBestEffort
	plans      fairPlans
}

func (f *fair) Configure(now time.Duration, net *network.Network, switches []*view.Switch) {
	f.ports, f.lsps, f.switches, f.hops = nil, nil, nil, 0
	f.portOfLink = make([]*fairPort, len(net.Links))
	var models []*network.LSP
	paths := make([][]*view.Hop, len(net.LSPs))
	starting := make([]int, len(net.Switches))
	for _, lsp := range net.LSPs {
		starting[lsp.From.Switch.Index]++
	}
	for _, sw := range switches {
		for _, port := range sw.Ports {
			state := fairPortOf(port, f.priorities)
			f.ports, f.portOfLink[port.Link.Index] = append(f.ports, state), state
		}
		for _, hop := range sw.Hops {
			if hop.Out != nil && !hop.LSP.Customer.Cross {
				paths[hop.LSP.Index] = append(paths[hop.LSP.Index], hop)
			} else if len(hop.LSP.Hops) == 1 && hop.LSP.Planned() {
				f.lsps, models = append(f.lsps, localLSPOf(hop)), append(models, hop.LSP)
			}
		}
	}
	for i, hops := range paths {
		if lsp := fairLSPOf(hops); lsp != nil {
			lsp.idleEvery = min(1+starting[net.LSPs[i].From.Switch.Index]/fairIdlePerRound, fairIdleEvery)
			f.lsps, models = append(f.lsps, lsp), append(models, net.LSPs[i])
		}
	}
	for i, lsp := range f.lsps {
		lsp.index = i
	}
	for _, sw := range switches {
		f.switches, f.hops = append(f.switches, fairSwitchOf(sw)), f.hops+len(sw.Hops)
	}
	f.grants = make([]fairGrant, len(f.lsps))
	problem := net.Problem(models)
	f.shares, f.weights, f.bestEffort = contract.NewSolver(problem), newFairWeights(problem), &fairBestEffort{problem: problem}
	f.plans.configure(now, net, switches, problem, f.lsps)
	f.eachLSP(func(lsp *fairLSP) {
		lsp.configure()
		lsp.patient = f.hops >= fairManyHops
		f.consider(lsp)
	})
	f.decide()
}

func (f *fair) Step(now time.Duration) {
	f.eachSwitch(func(sw *fairSwitch) { sw.measure(&f.fairTuning) })
	f.eachLSP(func(lsp *fairLSP) {
		lsp.measure(f.busy.Depth)
		f.consider(lsp)
	}, beforeMeasuring...)
	f.plans.measure(now, f.busy.Depth)
	for _, member := range f.plans.members {
		f.consider(member.fairLSP) // again, since its plan may have refused it
	}
	f.decide()
}

func (f *fair) eachLSP(do func(*fairLSP), before ...func(*fairLSP)) {
	parallel.Chunks(f.lsps, f.hops, func(lsps []*fairLSP) { prefetch.Each(lsps, do, before...) })
}

func (f *fair) eachSwitch(do func(*fairSwitch)) {
	parallel.Each(len(f.switches), f.hops, func(i int) { do(&f.switches[i]) })
}

// consider tells the solvers what an LSP wants.
func (f *fair) consider(lsp *fairLSP) {
	f.shares.SetDemand(lsp.index, lsp.demand())
	f.weights.consider(lsp)
	f.bestEffort.consider(lsp)
}

// decide solves the allocation, and sets the entries that follow from it.
func (f *fair) decide() {
	for _, port := range f.ports {
		f.shares.SetCapacity(port.Link.Index, port.capacity())
		port.lightest, port.heaviest = 0, 0
	}
	var allocation *contract.Allocation
	solves := [...]func(){func() { allocation = f.shares.Solve() }, func() { f.weights.solveFloors(f.ports) }}
	parallel.Each(len(solves), f.hops, func(i int) { solves[i]() })

	for i, link := range allocation.Bottleneck {
		if link != contract.NoLink && link < len(f.portOfLink) && f.portOfLink[link] != nil {
			f.portOfLink[link].limits(allocation.Share[i])
		}
	}
	f.grant(allocation)
	f.plans.decide(allocation, f.bestEffort.decide(f.ports, f.lsps, allocation, &f.fairTuning))
}

// grant gives each port its entry, and each hop its entry for af.
func (f *fair) grant(allocation *contract.Allocation) {
	f.weights.addUpLimited(allocation)
	f.eachLSP(func(lsp *fairLSP) {
		i := lsp.index
		lsp.share.Value = allocation.Share[i].Mbps()
		weight, floor := f.weights.of(lsp, allocation)
		f.grants[i] = lsp.grant(allocation.Offer[i], weight, floor)
	}, beforeGranting...)
	f.eachSwitch(func(sw *fairSwitch) { sw.setEntries(f.lsps, f.grants, &f.fairTuning) })
}
