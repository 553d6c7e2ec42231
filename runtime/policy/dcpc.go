package policy

import (
	"fmt"
	"slices"
	"time"

	"p4fair/algorithms/aimd"
	"p4fair/algorithms/dcpc"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
)

// The defaults are those of the paper's section 4.
var (
	dcpcPeriod = network.Knob{Name: "period", Kind: network.CountKnob, Default: 1000, Min: 1, Max: 1e6,
		Doc: "T, the round trips between changes of a and b"}
	dcpcSample = network.Knob{Name: "sample", Kind: network.CountKnob, Default: 100, Min: 1, Max: 1e6,
		Doc: "χ, the round trips over which one measurement is averaged"}
	dcpcRoundTripWeight = network.Knob{Name: "round_trip_weight", Default: 0.6, Min: 0.001, Max: 1,
		Doc: "w_R, the weight of the newest measurement of the round trip"}
	dcpcLossWeight = network.Knob{Name: "loss_weight", Default: 0.6, Min: 0.001, Max: 1,
		Doc: "w_p, the weight of the newest measurement of loss"}
	dcpcFirstA = network.Knob{Name: "a", Default: 0.2, Min: 0.001, Max: 1, Doc: "a, until it is first set"}
	dcpcFirstB = network.Knob{Name: "b", Default: 0.2, Min: 0.0001, Max: 0.5, Doc: "b, until it is first set"}
	dcpcLeastA = network.Knob{Name: "least_a", Default: 0.1, Min: 0.001, Max: 1, Doc: "a₀, the lower limit of a"}
	dcpcLeastB = network.Knob{Name: "least_b", Default: 0.01, Min: 0.0001, Max: 0.5, Doc: "b₀, the lower limit of b"}

	dcpcNominalA = network.Knob{Name: "nominal_a", Default: 0.5, Min: 0.001, Max: 1, Doc: "a* of the nominal flow"}
	dcpcNominalB = network.Knob{Name: "nominal_b", Default: 0.1, Min: 0.0001, Max: 0.5, Doc: "b* of the nominal flow"}

	dcpcNominalRoundTrip = network.Knob{Name: "nominal_round_trip", Kind: network.TimeKnob, Default: 0.2,
		Min: 0.0001, Max: 10, Doc: "R* of the nominal flow"}
	dcpcNominalLoss = network.Knob{Name: "nominal_loss", Default: 0.008, Min: 1e-9, Max: 0.5,
		Doc: "p* of the nominal flow"}
	dcpcNominalWeight = network.Knob{Name: "nominal_weight", Default: 1, Min: 1e-6, Max: 1e6,
		Doc: "r* of the nominal flow"}
	dcpcLossRatio = network.Knob{Name: "loss_ratio", Default: 4, Min: 1, Max: 1e6,
		Doc: "how many times more, or less, than p* an LSP's loss may count for"}
)

var dcpcPolicy = Definition{
	Name:    "dcpc",
	Summary: "I2VFC's window, with each ingress choosing its own factors against a nominal flow",
	Knobs: slices.Concat([]network.Knob{
		dcpcPeriod, dcpcSample, dcpcRoundTripWeight, dcpcLossWeight, dcpcFirstA, dcpcFirstB, dcpcLeastA, dcpcLeastB,
		dcpcNominalA, dcpcNominalB, dcpcNominalRoundTrip, dcpcNominalLoss, dcpcNominalWeight, dcpcLossRatio,
	}, windowKnobs),
	New:   func(tuning network.Tuning) Policy { return &selfTuned{tuning: tuning} },
	check: eachLSPCompetes,
}

// selfTuned is one switch under DCPC. It knows only the LSPs that enter there.
type selfTuned struct {
	tuning  network.Tuning
	sw      *view.Switch
	nominal aimd.Reference
	lsps    []*dcpcLSP
}

// dcpcLSP is the State of an ingress hop.
type dcpcLSP struct {
	window
	estimator        dcpc.Estimator
	sampledAt, setAt time.Duration
	warned           bool
}

func (d *selfTuned) factors(a, b network.Knob) aimd.Factors {
	return aimd.Factors{A: d.tuning.Number(a), B: d.tuning.Number(b)}
}

func (d *selfTuned) Configure(now time.Duration, _ *network.Network, switches []*view.Switch) {
	d.sw, d.lsps = switches[0], nil
	d.nominal = aimd.Reference{Factors: d.factors(dcpcNominalA, dcpcNominalB), Flow: aimd.Flow{
		Weight:    d.tuning.Number(dcpcNominalWeight),
		RoundTrip: d.tuning.Time(dcpcNominalRoundTrip),
		Loss:      d.tuning.Number(dcpcNominalLoss),
	}}
	for _, hop := range windowedHops(switches) {
		if hop.State == nil {
			hop.State = &dcpcLSP{
				window: watchWindow(hop, d.tuning, d.factors(dcpcFirstA, dcpcFirstB)),
				estimator: dcpc.Estimator{
					RoundTripWeight: d.tuning.Number(dcpcRoundTripWeight), LossWeight: d.tuning.Number(dcpcLossWeight),
				},
				sampledAt: now, setAt: now,
			}
		}
		lsp := hop.State.(*dcpcLSP)
		lsp.write()
		d.lsps = append(d.lsps, lsp)
	}
}

func (d *selfTuned) Step(now time.Duration) {
	for _, lsp := range d.lsps {
		lsp.measure()
		d.estimate(now, lsp)
		d.choose(now, lsp)
		lsp.write()
	}
}

// estimate ends a measurement after χ round trips.
func (d *selfTuned) estimate(now time.Duration, lsp *dcpcLSP) {
	roundTrip := lsp.period.roundTrip()
	if roundTrip == 0 {
		lsp.sampledAt = now
		return
	}
	if now-lsp.sampledAt < roundTrip*time.Duration(d.tuning.Count(dcpcSample)) {
		return
	}
	lsp.sampledAt = now
	period := lsp.endPeriod()
	lsp.estimator.Add(roundTrip, period.decreases/period.packets)
	flow := lsp.estimator.Flow(lsp.weight())
	lsp.Report("round_trip_ms", flow.RoundTrip.Seconds()*1000)
	lsp.Report("loss", flow.Loss)
}

// choose sets a and b every T. Without loss Equation 6 says nothing, and they stay.
func (d *selfTuned) choose(now time.Duration, lsp *dcpcLSP) {
	flow := lsp.estimator.Flow(lsp.weight())
	if flow.Loss == 0 || now-lsp.setAt < flow.RoundTrip*time.Duration(d.tuning.Count(dcpcPeriod)) {
		return
	}
	lsp.setAt = now
	// Equation 6 steers each LSP to a fixed multiple of the nominal flow's rate. Where the link has
	// more or less than that to give, loss would run away. Bounded, it leaves all LSPs on the link
	// with the same δ, and so still in proportion.
	limit := d.tuning.Number(dcpcLossRatio)
	flow.Loss = min(max(flow.Loss, d.nominal.Loss/limit), d.nominal.Loss*limit)
	var permitted bool
	lsp.factors, permitted = dcpc.Choose(d.nominal.GainFor(flow), d.factors(dcpcLeastA, dcpcLeastB))
	if !permitted && !lsp.warned {
		lsp.warned = true
		d.sw.Warn(fmt.Sprintf("dcpc: no permitted a and b match %s to the nominal flow; it uses a = %.3g and b = %.3g",
			lsp.LSP.Name, lsp.factors.A, lsp.factors.B))
	}
}
