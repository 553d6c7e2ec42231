package policy

import (
	"fmt"
	"math"
	"slices"
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// Rates are held against shares over auditMemory.
	auditMemory = 3 * time.Second
	// They are uneven if their index is under the paper's 0.9 by more than its noise, or if an LSP has
	// under auditShort of its share. One that meets loss and has under auditStarved is starved.
	auditIndex               = 0.88
	auditShort, auditStarved = 0.4, 0.25
	// Windows need time to settle, so uneven rates must last for auditRoundTrips, within these bounds.
	auditRoundTrips                       = 1000
	auditLeastPatience, auditMostPatience = 2 * time.Second, 12 * time.Second
	auditStarvedPatience                  = 4 * time.Second

	auditFull = 0.8 // of a link's rate; windows that give up much at a loss leave the rest
	// Acknowledgements come to less than this part of their data's bytes.
	auditAckPart = 0.2
	// TCP that has data and meets no loss keeps this part of its rate from one interval to the next.
	auditKept = 0.8
	// A loss, or a slowing down without one, tells of an LSP's demand for this long.
	auditEvidence = 20 * time.Second
)

// i2vfcAudit holds the LSPs' rates against their weighted max-min shares, only to warn where the method fails.
type i2vfcAudit struct {
	sw       *view.Switch // that gives the warning
	problem  contract.Problem
	solver   *contract.Solver
	accounts []*i2vfcAccount // in the order of the problem's LSPs
	cross    map[*network.Link]*tally

	judgedAt, evenAt, fedAt time.Duration
	warned                  bool
}

// tally gives a byte counter's rate over several rounds.
type tally struct {
	gauge *view.Gauge
	bytes uint64
	span  time.Duration
	rate  units.Rate
}

func (t *tally) measure() {
	if bytes, elapsed, ok := t.gauge.Growth(); ok {
		t.bytes, t.span = t.bytes+bytes, t.span+elapsed
	}
}

func (t *tally) close() {
	if t.span > 0 {
		t.rate, t.bytes, t.span = units.RateOf(t.bytes, t.span), 0, 0
	}
}

// i2vfcAccount is what one LSP wants, has had, and was owed.
type i2vfcAccount struct {
	*window
	back            *i2vfcAccount // of its return LSP, if that has a window here
	offered, passed tally
	refused         *view.Gauge
	had, owed       float64 // fading sums

	lostUntil, refusedUntil, slowedUntil time.Duration
}

func newI2VFCAccount(w *window) *i2vfcAccount {
	return &i2vfcAccount{
		window: w, offered: tally{gauge: w.Watch(pipeline.Arrived(w.Slot, network.AF))}, passed: tally{gauge: w.sent},
		refused: w.Watch(pipeline.Dropped(w.Slot, slices.Index(pipeline.DropReasons(), "window"))),
	}
}

func (a *i2vfcAudit) configure(now time.Duration, net *network.Network, switches []*view.Switch, lsps []*i2vfcLSP) {
	*a = i2vfcAudit{cross: map[*network.Link]*tally{}, judgedAt: now, evenAt: now, fedAt: now, warned: a.warned}
	var models []*network.LSP
	byModel := map[*network.LSP]*i2vfcAccount{}
	for _, lsp := range lsps {
		a.accounts, models, byModel[lsp.LSP] = append(a.accounts, lsp.account), append(models, lsp.LSP), lsp.account
	}
	for _, account := range a.accounts {
		account.back = byModel[account.LSP.Return]
	}
	for _, sw := range switches {
		a.sw = sw
		for _, hop := range sw.Hops {
			if hop.LSP.Customer.Cross && hop.Out != nil {
				if hop.State == nil {
					hop.State = &tally{gauge: hop.Watch(pipeline.Arrived(hop.Slot, network.AF))}
				}
				a.cross[hop.Out.Link] = hop.State.(*tally)
			}
		}
	}
	a.problem = net.Problem(models)
	// Each LSP competes alone, and the policy's check has warned of what that costs.
	a.problem.CustomerWeight = make([]float64, len(lsps))
	for i, lsp := range lsps {
		a.problem.LSPs[i].Customer, a.problem.CustomerWeight[i] = i, lsp.weight()
	}
	a.solver = contract.NewSolver(a.problem)
}

// measure takes in this round's readings.
func (a *i2vfcAudit) measure(now time.Duration) {
	for _, account := range a.accounts {
		account.offered.measure()
		account.passed.measure()
		if packets, _, _ := account.refused.Growth(); packets > 0 {
			account.refusedUntil = now + auditEvidence
		}
		account.offered.gauge.Every, account.refused.Every = account.sent.Every, account.sent.Every
	}
	for _, traffic := range a.cross {
		traffic.measure()
	}
}

// judge warns once, when rates have been far from the shares for long. It is to be called before
// the windows' periods end.
func (a *i2vfcAudit) judge(now time.Duration) {
	if a.warned {
		return
	}
	full := a.close(now)
	for i, account := range a.accounts {
		a.solver.SetDemand(i, account.demand(now, full(i)))
	}
	worst, index, roundTrip := a.compare(now)
	if worst < 0 {
		a.evenAt, a.fedAt = now, now
		return
	}
	slowest := a.accounts[worst]
	part := slowest.part()
	if part >= auditShort && index >= auditIndex {
		a.evenAt = now
	}
	if part >= auditStarved || now >= max(slowest.lostUntil, slowest.refusedUntil) {
		a.fedAt = now
	}
	if now-a.evenAt < min(max(auditRoundTrips*roundTrip, auditLeastPatience), auditMostPatience) && now-a.fedAt < auditStarvedPatience {
		return
	}
	cause := "the core's loss or queue slows it before the others' windows bind, and a smaller tuning.i2vfc.a may help"
	if !full(worst) {
		cause = "its window is slow to fill a path that has room, and a larger tuning.i2vfc.a may help"
	}
	a.warned = true
	a.sw.Warn(fmt.Sprintf("i2vfc: %s gets %.0f%% of its share, and the fairness index is %.2f; if it wants more, %s",
		slowest.LSP.Name, 100*part, index, cause))
}

// close ends the interval. What it returns reports whether an LSP has crossed a full link in it.
func (a *i2vfcAudit) close(now time.Duration) (full func(lsp int) bool) {
	loads := make([]units.Rate, len(a.problem.Capacity))
	for link, traffic := range a.cross {
		traffic.close()
		loads[link.Index] = traffic.rate
		a.solver.SetCapacity(link.Index, link.Rate-traffic.rate)
	}
	for i, account := range a.accounts {
		account.close(now)
		for _, link := range a.problem.LSPs[i].Links {
			loads[link] += account.rate()
		}
	}
	return func(lsp int) bool {
		return slices.ContainsFunc(a.problem.LSPs[lsp].Links, func(link int) bool { return loads[link] >= auditFull*a.problem.Capacity[link] })
	}
}

// compare looks at the LSPs that want more than their shares. It gives the worst served, or -1 if there is
// none, and their index and longest round trip.
func (a *i2vfcAudit) compare(now time.Duration) (worst int, index float64, roundTrip time.Duration) {
	allocation, kept := a.solver.Solve(), math.Exp(-float64(now-a.judgedAt)/float64(auditMemory))
	a.judgedAt, worst = now, -1
	var count, sum, squares float64
	for i, account := range a.accounts {
		account.had = kept*account.had + float64(account.rate())
		account.owed = kept*account.owed + float64(allocation.Share[i])
		held := allocation.Bottleneck[i] != contract.NoLink || now < account.refusedUntil
		if !held || allocation.Share[i] == 0 {
			continue
		}
		part := account.part()
		count, sum, squares, roundTrip = count+1, sum+part, squares+part*part, max(roundTrip, account.period.roundTrip())
		if worst < 0 || part < a.accounts[worst].part() {
			worst = i
		}
	}
	if squares == 0 {
		return -1, 1, 0
	}
	return worst, sum * sum / (count * squares), roundTrip
}

func (c *i2vfcAccount) close(now time.Duration) {
	before := c.offered.rate
	c.offered.close()
	c.passed.close()
	if c.period.decreases > 0 {
		c.lostUntil = now + auditEvidence
	}
	if c.offered.rate < auditKept*before {
		c.slowedUntil = now + auditEvidence
	}
}

func (c *i2vfcAccount) rate() units.Rate { return c.passed.rate + c.assured.realTime.Rate }

// part is how much of its share the LSP has had of late.
func (c *i2vfcAccount) part() float64 { return c.had / c.owed }

// demand is what the LSP offers, unless it is TCP that something holds back: its window, or a full link.
func (c *i2vfcAccount) demand(now time.Duration, crossesFullLink bool) units.Rate {
	tcp := c.back != nil && c.back.offered.rate > 0 && c.back.offered.rate < auditAckPart*c.offered.rate
	if tcp && (now < c.refusedUntil || crossesFullLink && (now < c.lostUntil || now >= c.slowedUntil)) {
		return units.Unlimited()
	}
	return c.offered.rate + c.assured.realTime.Rate
}
