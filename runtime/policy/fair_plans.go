package policy

import (
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// A policer holds planSlack of its rate at first, and a plan's account is left alone within as much.
	planSlack = 500 * time.Millisecond
	// Beyond that it is settled over planSettling, by dividing from planLeast to planMost times the plan.
	planSettling        = time.Second
	planLeast, planMost = 0.5, 1.5
	// An LSP that no plan holds back may send planHeadroom times its share before it is noticed.
	planHeadroom = 2
	// Its limit is worth a write once it has moved by planTolerance.
	planTolerance = 0.1
)

// fairPlans enforces the plans that several LSPs share. No port fills for a plan, so each LSP's
// ingress polices it to its part. A plan with one LSP needs none of this: it is that LSP's ceiling.
//
// An LSP that a plan holds back is policed to its share. Any other has room to grow, up to its
// floor at least; floors add up to the plan, so all may start at once. One refusal makes it busy.
// What the delay of that lets through, or leaves unused, goes to the plan's account, and is made good.
type fairPlans struct {
	accounts []planAccount
	shared   map[int]int // accounts by link of the whole problem
	members  []*planMember
	af, be   *contract.Solver // of the members, with the accounts for links
	now      time.Duration
}

// planAccount keeps a site's mean rate at its plan.
type planAccount struct {
	rate    units.Rate
	debt    float64 // bits delivered beyond the plan
	binding bool    // it holds some LSP back

	// Of this round.
	delivered float64
	blind     bool
	spare     units.Rate
}

// planMember is an LSP that shares a plan.
type planMember struct {
	*fairLSP
	accounts []int
	floor    units.Rate

	refusals  *view.Gauge
	egress    *view.Hop
	delivered []*view.Gauge

	afLimit, beLimit units.Rate    // that its ingress was last given
	burst            time.Duration // and for af
	written          bool

	behind, furthest time.Duration // of its af limit: now, and at most since it became busy
}

// localLSPOf gives the state of an LSP between two sites on one switch, which only a plan bounds.
func localLSPOf(hop *view.Hop) *fairLSP {
	if hop.State == nil {
		hop.State = newFairLSP(hop)
	}
	return hop.State.(*fairLSP)
}

// configure takes the whole problem, whose LSPs are those given.
func (p *fairPlans) configure(now time.Duration, net *network.Network, switches []*view.Switch, problem contract.Problem, lsps []*fairLSP) {
	former, before := p.members, make(map[*fairLSP]*planMember, len(p.members))
	for _, m := range former {
		before[m.fairLSP] = m
	}
	*p = fairPlans{shared: map[int]int{}, now: now}
	own := p.openAccounts(problem, len(net.Links))
	egresses := egressHops(net, switches)
	for i, lsp := range lsps {
		terms := problem.LSPs[i]
		if terms.Links = p.accountsOn(terms.Links); terms.Links == nil {
			continue
		}
		m := before[lsp]
		if delete(before, lsp); m == nil {
			m = &planMember{fairLSP: lsp, refusals: lsp.ingress.Watch(pipeline.OverPlan(lsp.ingress.Slot))}
		}
		m.accounts = terms.Links
		m.watchDelivery(egresses[lsp.ingress.LSP.Index])
		terms.Demand, terms.Peak = units.Unlimited(), lsp.ingress.LSP.Ceiling()
		p.members, own.LSPs = append(p.members, m), append(own.LSPs, terms)
	}
	for _, m := range former {
		if before[m.fairLSP] != nil {
			m.leave()
		}
	}
	p.af = contract.NewSolver(own)
	for i, floor := range p.af.Solve().Share {
		p.members[i].floor, own.LSPs[i].Guarantee = floor, 0
	}
	p.be = contract.NewSolver(own)
}

// openAccounts finds the plans that are shared, and gives a problem with those for its links.
func (p *fairPlans) openAccounts(problem contract.Problem, firstPlan int) contract.Problem {
	own := contract.Problem{CustomerWeight: problem.CustomerWeight}
	users := make([]int, len(problem.Capacity))
	for _, lsp := range problem.LSPs {
		for _, link := range lsp.Links {
			users[link]++
		}
	}
	for link := firstPlan; link < len(users); link++ {
		if users[link] > 1 {
			p.shared[link] = len(p.accounts)
			p.accounts = append(p.accounts, planAccount{rate: problem.Capacity[link]})
			own.Capacity = append(own.Capacity, problem.Capacity[link])
		}
	}
	return own
}

func (p *fairPlans) accountsOn(links []int) (accounts []int) {
	for _, link := range links {
		if account, ok := p.shared[link]; ok {
			accounts = append(accounts, account)
		}
	}
	return accounts
}

// egressHops gives each LSP's last hop, by its index.
func egressHops(net *network.Network, switches []*view.Switch) []*view.Hop {
	hops := make([]*view.Hop, len(net.LSPs))
	for _, sw := range switches {
		for _, hop := range sw.Hops {
			if hop.Out == nil {
				hops[hop.LSP.Index] = hop
			}
		}
	}
	return hops
}

// watchDelivery counts at the egress, so that what the core drops uses up no plan.
func (m *planMember) watchDelivery(egress *view.Hop) {
	if egress == m.egress {
		return
	}
	m.egress, m.delivered = egress, nil
	if egress == nil {
		return
	}
	af, be := pipeline.Arrived(egress.Slot, network.AF), pipeline.Arrived(egress.Slot, network.BE)
	if egress == m.ingress {
		af, be = pipeline.Sent(egress.Slot, pipeline.ExpAFOut), pipeline.Sent(egress.Slot, pipeline.ExpBE)
	}
	m.delivered = []*view.Gauge{egress.Watch(af), egress.Watch(be)}
}

func (m *planMember) leave() {
	m.ingress.Remove(pipeline.PlanPart(m.ingress.Slot, 0, 0, 0, 0).Key)
	m.readEvery(0)
}

func (m *planMember) readEvery(rounds int) {
	m.refusals.Every = rounds
	for _, gauge := range m.delivered {
		gauge.Every = rounds
	}
}

// measure comes after the LSPs' own.
func (p *fairPlans) measure(now, credit time.Duration) {
	elapsed := now - p.now
	p.now = now
	for _, m := range p.members {
		bits, known := m.measure(elapsed, credit)
		for _, a := range m.accounts {
			account := &p.accounts[a]
			account.delivered, account.blind = account.delivered+bits, account.blind || !known
		}
	}
	for a := range p.accounts {
		p.accounts[a].settle(elapsed)
	}
}

// measure gives the bits that have been delivered, and whether the readings that were due came.
func (m *planMember) measure(elapsed, credit time.Duration) (bits float64, known bool) {
	refused, _, _ := m.refusals.Growth()
	if uint32(refused) > 0 {
		m.af.refused()
		m.behind = 0
	} else {
		m.fallBehind(credit)
	}
	if refused>>32 > 0 {
		m.be.demand.refused()
		m.be.arrived.Every = 1
	}
	bits, known = float64(m.assured.realTime.Rate)*elapsed.Seconds(), m.egress != nil
	for _, gauge := range m.delivered {
		bytes, _, ok := gauge.Growth()
		bits, known = bits+8*float64(bytes), known && (ok || gauge.Every > 1)
	}
	if m.af.idle() && !m.be.demand.busy {
		m.readEvery(max(m.idleEvery, 1))
	} else {
		m.readEvery(1)
	}
	return bits, known
}

// fallBehind follows what a busy LSP leaves unused while it sends. Its policer grows to hold that, up to the credit:
// a large TCP window takes seconds to come back from a loss. So it is given nothing that it has not earned.
func (m *planMember) fallBehind(credit time.Duration) {
	if !m.af.busy {
		m.behind, m.furthest = 0, 0
	} else if bytes, elapsed, ok := m.arrived.Growth(); ok && m.afLimit > 0 && m.af.silent == 0 {
		m.behind = min(max(m.behind+elapsed-m.afLimit.TimeFor(int(bytes)), 0), credit)
		m.furthest = max(m.furthest, m.behind)
	}
}

// settle books a round. A site saves up only while it is held back, and so could have sent more.
func (a *planAccount) settle(elapsed time.Duration) {
	rate := float64(a.rate)
	least := 0.0
	switch {
	case a.blind:
		least = min(a.debt, 0)
	case a.binding:
		least = -rate * (planSlack.Seconds() + (planMost-1)*planSettling.Seconds())
	}
	a.debt = max(a.debt+a.delivered-rate*elapsed.Seconds(), least)
	a.delivered, a.blind, a.binding = 0, false, false
}

// capacity is the rate to divide now.
func (a *planAccount) capacity() units.Rate {
	slack := float64(a.rate) * planSlack.Seconds()
	due := a.debt - min(max(a.debt, -slack), slack)
	return max(a.rate-units.Rate(due/planSettling.Seconds()), planLeast*a.rate)
}

// decide sets the policers, given the whole allocation of af, and of be if any is being sent.
func (p *fairPlans) decide(af, be *contract.Allocation) {
	if len(p.members) == 0 {
		return
	}
	for a := range p.accounts {
		p.accounts[a].spare = p.accounts[a].capacity()
	}
	afParts := p.divide(p.af, af)
	beParts := p.divide(p.be, be)
	for i, m := range p.members {
		afLimit := max(p.limit(m, af, afParts.Offer[i]), m.ingress.LSP.Guarantee) - m.assured.realTime.Rate
		m.police(max(afLimit, 0), p.limit(m, be, beParts.Offer[i]), p.holdsBack(m, af), p.holdsBack(m, be))
	}
}

// divide gives one class its parts of what the plans have to spare, and takes those off.
func (p *fairPlans) divide(solver *contract.Solver, whole *contract.Allocation) *contract.Allocation {
	for a := range p.accounts {
		solver.SetCapacity(a, p.accounts[a].spare)
	}
	for i, m := range p.members {
		switch {
		case whole == nil:
			solver.SetDemand(i, 0)
		case p.holdsBack(m, whole):
			solver.SetDemand(i, units.Unlimited())
			p.accounts[p.shared[whole.Bottleneck[m.index]]].binding = true
		default:
			solver.SetDemand(i, whole.Share[m.index])
		}
	}
	parts := solver.Solve()
	for i, m := range p.members {
		for _, a := range m.accounts {
			p.accounts[a].spare -= parts.Share[i]
		}
	}
	return parts
}

func (p *fairPlans) holdsBack(m *planMember, whole *contract.Allocation) bool {
	if whole == nil {
		return false
	}
	_, shared := p.shared[whole.Bottleneck[m.index]]
	return shared
}

func (p *fairPlans) limit(m *planMember, whole *contract.Allocation, offer units.Rate) units.Rate {
	switch {
	case whole == nil:
		return min(offer, m.floor)
	case p.holdsBack(m, whole):
		return offer
	}
	return min(offer, max(m.floor, planHeadroom*whole.Share[m.index]))
}

func (m *planMember) police(af, be units.Rate, afHeld, beHeld bool) {
	worthAWrite := func(old, limit units.Rate, held bool) bool {
		if held {
			return moved(old, limit, offerTolerance*limit)
		}
		return moved(old, limit, planTolerance*limit)
	}
	burst := max(planSlack, m.furthest.Truncate(defaultRound))
	if m.written && burst == m.burst && !worthAWrite(m.afLimit, af, afHeld) && !worthAWrite(m.beLimit, be, beHeld) {
		return
	}
	m.afLimit, m.beLimit, m.burst, m.written = af, be, burst, m.af.measured
	setOrSeed(&m.ingress.Holder, m.af.measured, pipeline.PlanPart(m.ingress.Slot, af, be, burst, planSlack))
}
