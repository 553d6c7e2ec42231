package policy

import (
	"math"
	"slices"
	"time"

	"p4fair/algorithms/aimd"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
)

var (
	i2vfcA = network.Knob{Name: "a", Default: 0.5, Min: 0.001, Max: 100,
		Doc: "the packets that every window gains in a round trip without loss"}
	i2vfcB = network.Knob{Name: "b", Default: 0.1, Min: 0.0001, Max: 0.99,
		Doc: "the part of its window that the reference LSP gives up at a loss"}
	i2vfcInterval = network.Knob{Name: "interval", Kind: network.TimeKnob, Default: 1, Min: 0.1, Max: 3600,
		Doc: "the time between solutions of Equation 9"}
	i2vfcMemory = network.Knob{Name: "memory", Kind: network.TimeKnob, Default: 20, Min: 0.1, Max: 3600,
		Doc: "the time constant of the measured round trips and losses"}
	i2vfcLossRatio = network.Knob{Name: "loss_ratio", Default: 3, Min: 1, Max: 100,
		Doc: "how many times more, or less, than the mean an LSP's loss may count for"}
)

var i2vfcPolicy = Definition{
	Name:    "i2vfc",
	Summary: "an AIMD window for each LSP between the edge switches; the core only forwards",
	Knobs:   slices.Concat([]network.Knob{i2vfcA, i2vfcB, i2vfcInterval, i2vfcMemory, i2vfcLossRatio}, windowKnobs),
	Central: true,
	New:     func(tuning network.Tuning) Policy { return &i2vfc{tuning: tuning} },
	check:   eachLSPCompetes,
}

// priorLosses pulls the loss of an LSP that has seen few towards the mean of all.
const priorLosses = 4

// i2vfc gives every window the same a, and solves each one's b from Equation 9 of Honda et al.,
// with the round trips and losses that the management packets measure.
type i2vfc struct {
	tuning  network.Tuning
	lsps    []*i2vfcLSP
	solveAt time.Duration
	audit   i2vfcAudit
}

// i2vfcLSP is the State of an ingress hop. Its sums fade with the policy's memory.
type i2vfcLSP struct {
	window
	packets, decreases  float64
	roundTrips, samples float64
	account             *i2vfcAccount
}

func (p *i2vfc) given() aimd.Factors {
	return aimd.Factors{A: p.tuning.Number(i2vfcA), B: p.tuning.Number(i2vfcB)}
}

func (p *i2vfc) Configure(now time.Duration, net *network.Network, switches []*view.Switch) {
	p.lsps = nil
	for _, hop := range windowedHops(switches) {
		if hop.State == nil {
			lsp := &i2vfcLSP{window: watchWindow(hop, p.tuning, p.given())}
			hop.State, lsp.account = lsp, newI2VFCAccount(&lsp.window)
		}
		lsp := hop.State.(*i2vfcLSP)
		lsp.write()
		p.lsps = append(p.lsps, lsp)
	}
	p.audit.configure(now, net, switches, p.lsps)
}

func (p *i2vfc) Step(now time.Duration) {
	for _, lsp := range p.lsps {
		lsp.measure()
	}
	p.audit.measure(now)
	if interval := p.tuning.Time(i2vfcInterval); now >= p.solveAt {
		p.solveAt = now + interval
		p.audit.judge(now)
		kept := math.Exp(-float64(interval) / float64(p.tuning.Time(i2vfcMemory)))
		for _, lsp := range p.lsps {
			lsp.remember(kept)
		}
		p.solve()
	}
	for _, lsp := range p.lsps {
		lsp.write()
	}
}

func (l *i2vfcLSP) remember(kept float64) {
	period := l.endPeriod()
	l.packets = kept*l.packets + period.packets
	l.decreases = kept*l.decreases + period.decreases
	if period.samples > 0 { // an idle LSP keeps its round trip
		l.roundTrips = kept*l.roundTrips + float64(period.roundTrips)
		l.samples = kept*l.samples + float64(period.samples)
	}
}

// congested reports whether the LSP has met loss of late.
func (l *i2vfcLSP) congested() bool { return l.decreases >= 1 && l.samples > 0 }

// solve takes for its reference the congested LSP that needs the least gain, as the paper's VPN 1
// does. All others then get a smaller b than the given one, and disturb TCP less.
func (p *i2vfc) solve() {
	var packets, decreases float64
	for _, lsp := range p.lsps {
		if lsp.congested() {
			packets, decreases = packets+lsp.packets, decreases+lsp.decreases
		}
	}
	if packets == 0 {
		return
	}
	meanLoss := decreases / packets

	reference := aimd.Reference{Factors: p.given()}
	for _, lsp := range p.lsps {
		if !lsp.congested() {
			continue
		}
		flow := p.flow(lsp, meanLoss)
		if reference.Weight == 0 || reference.GainFor(flow) < reference.Factors.Gain() {
			reference.Flow = flow
		}
	}
	for _, lsp := range p.lsps {
		if lsp.samples > 0 {
			gain := max(reference.GainFor(p.flow(lsp, meanLoss)), reference.Factors.Gain())
			lsp.factors = aimd.WithGain(reference.Factors.A, gain)
		}
	}
}

// flow bounds the LSP's loss. LSPs that share no bottleneck cannot be brought into proportion,
// and Equation 9 would else drive their factors apart without end.
func (p *i2vfc) flow(lsp *i2vfcLSP, meanLoss float64) aimd.Flow {
	limit := p.tuning.Number(i2vfcLossRatio)
	ratio := (lsp.decreases + priorLosses) / (lsp.packets*meanLoss + priorLosses)
	return aimd.Flow{
		Weight:    lsp.weight(),
		RoundTrip: time.Duration(lsp.roundTrips / lsp.samples),
		Loss:      meanLoss * min(max(ratio, 1/limit), limit),
	}
}
