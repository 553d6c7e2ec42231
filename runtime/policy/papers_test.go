package policy_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"p4fair/algorithms/aimd"
	"p4fair/algorithms/rio"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy"
)

const deskRound = 100 * time.Millisecond

// desk runs a policy on one switch of a line w, m, e, whose registers the test makes up.
// An LSP's slot is its index.
type desk struct {
	*view.Handle
	ledger ledger.Ledger
	policy policy.Policy
	rounds int
	cells  map[pipeline.Cell]uint64
	grow   map[pipeline.Cell]uint64 // in each round
}

func newDesk(t *testing.T, name, at, rest string) *desk {
	t.Helper()
	net, err := network.Parse("line.yaml", []byte(`
switches: [w, m, e]
links: [{between: [w, m], rate: 10M}, {between: [m, e], rate: 10M}]
`+rest), network.Options{Policies: policy.Knobs()})
	if err != nil {
		t.Fatal(err)
	}
	var model *network.Switch
	var placements []view.Placement
	for _, lsp := range net.LSPs {
		if i := slices.IndexFunc(lsp.Hops, func(hop network.Hop) bool { return hop.Switch.Name == at }); i >= 0 {
			model, placements = lsp.Hops[i].Switch, append(placements, view.Placement{LSP: lsp, Position: i, Slot: pipeline.Slot(lsp.Index)})
		}
	}
	definition, _ := policy.Lookup(name)
	d := &desk{
		policy: definition.New(net.Tuning[name]),
		cells:  map[pipeline.Cell]uint64{}, grow: map[pipeline.Cell]uint64{},
	}
	d.Handle = view.NewHandle(nil, &d.ledger)
	d.Arrange(model, placements)
	d.policy.Configure(0, net, []*view.Switch{&d.Switch})
	return d
}

// held is the entries that the policy has asked for.
func (d *desk) held() map[pipeline.Key]pipeline.Entry {
	held := map[pipeline.Key]pipeline.Entry{}
	for _, key := range d.ledger.PolicyKeys() {
		held[key], _ = d.ledger.Wanted(key)
	}
	return held
}

func (d *desk) run(duration time.Duration) {
	for range duration / deskRound {
		d.rounds++
		now := time.Duration(d.rounds) * deskRound
		for cell, amount := range d.grow {
			d.cells[cell] += amount
		}
		for _, gauge := range d.BeginRound(d.rounds, nil) {
			view.Record(gauge, now, d.cells[gauge.Cell], pipeline.Clock(now/time.Microsecond))
		}
		d.policy.Step(now)
	}
}

func (d *desk) hop(lsp string) *view.Hop {
	return d.Hops[slices.IndexFunc(d.Hops, func(hop *view.Hop) bool { return hop.LSP.Name == lsp })]
}

func (d *desk) send(cell pipeline.Cell, rate units.Rate) {
	d.grow[cell] = uint64(float64(rate) / 8 * deskRound.Seconds())
}

// reported is NaN for a figure that has not been published.
func reported(holder *view.Holder, name string) float64 {
	for _, report := range holder.Reports() {
		if report.Name == name {
			return report.Value
		}
	}
	return math.NaN()
}

func within(got, want, part float64) bool { return math.Abs(got-want) <= part*want }

const assuredCustomers = `
customers:
  a: {sites: {in: w, out: e}, lsps: [{from: in, to: out, guarantee: 4M, rt: 2M}]}
  b: {sites: {in: w, out: e}, lsps: [{from: in, to: out, guarantee: 1M}]}
`

func TestRIOInTheCoreHoldsTheTunedCurvesAndMarksNothing(t *testing.T) {
	d := newDesk(t, "rio", "m", assuredCustomers+
		"tuning: {rio: {out_min: 0.125, out_width: 0.25, out_probability: 0.2, in_min: 0.5, in_width: 0.25, in_probability: 0.01, smoothing: 5ms}}")
	d.run(time.Second)
	for _, port := range d.Ports {
		buffer := pipeline.BufferTime(port.Link)
		want := pipeline.RIOPort(port.Number, rio.Curve{Min: buffer / 2, Max: buffer * 3 / 4, MaxProbability: 0.01},
			rio.Curve{Min: buffer / 8, Max: buffer * 3 / 8, MaxProbability: 0.2}, 5*time.Millisecond)
		if got := d.held()[want.Key]; got != want {
			t.Errorf("the switch holds %v, want %v", got, want)
		}
	}
	if len(d.held()) != len(d.Ports) {
		t.Errorf("the switch holds %v, want only its ports' curves", d.held())
	}
}

func TestRIOAssuresWhatRealTimeTrafficLeavesOfTheGuarantee(t *testing.T) {
	d := newDesk(t, "rio", "w", assuredCustomers)
	hop := d.hop("a/in/out")
	d.send(pipeline.Sent(hop.Slot, pipeline.ExpRT), 1.5*units.Mbps)
	d.run(5 * time.Second)
	if got := reported(&hop.Holder, "assured_mbps"); !within(got, 2.5, 0.001) {
		t.Errorf("assured %g Mb/s, want 4 − 1.5", got)
	}
}

func TestWFRIOWeighsOnlyWhileThereIsAQueue(t *testing.T) {
	for _, queued := range []bool{false, true} {
		d := newDesk(t, "wf-rio", "m", assuredCustomers+"tuning: {wf-rio: {interval: 1s}}")
		large, small := d.hop("a/in/out"), d.hop("b/in/out")
		for _, hop := range []*view.Hop{large, small} {
			d.send(pipeline.Sent(hop.Slot, pipeline.ExpAFIn), hop.LSP.Guarantee)
			d.send(pipeline.Sent(hop.Slot, pipeline.ExpAFOut), 2*units.Mbps)
		}
		d.cells[pipeline.RIOAverage(large.Out.Number)] = 1 << 40 // as the last packet left it: far up the curve
		if queued {
			d.cells[pipeline.Backlog(large.Out.Number)] = pipeline.Ticks(time.Minute)
		}
		d.run(time.Second)
		// The same excess is four times as much to the small LSP, which is so to lose more.
		ofLarge, ofSmall := reported(&large.Holder, "weight"), reported(&small.Holder, "weight")
		if queued && !(ofSmall > ofLarge) || !queued && len(d.held()) != len(d.Ports) {
			t.Errorf("with a queue %t, the weights are %g and %g", queued, ofLarge, ofSmall)
		}
	}
}

// meet has a window send 1,000 packets a second at that round trip, and lose that part of them.
func (d *desk) meet(hop *view.Hop, roundTrip time.Duration, loss float64) {
	const packets = 100
	d.cells[pipeline.WindowSize(hop.Slot)] = 10 * pipeline.FullFrame
	d.cells[pipeline.WindowRoundTrip(hop.Slot)] = uint64(roundTrip / time.Microsecond)
	d.grow[pipeline.WindowSent(hop.Slot)] = packets * pipeline.FullFrame
	d.grow[pipeline.WindowDecreases(hop.Slot)] = uint64(math.Round(packets * loss))
}

func factorsOf(hop *view.Hop) aimd.Factors {
	return aimd.Factors{A: reported(&hop.Holder, "a"), B: reported(&hop.Holder, "b")}
}

func TestI2VFCGivesTheLightestLSPTheTunedFactorsAndOthersMoreGain(t *testing.T) {
	d := newDesk(t, "i2vfc", "w", "customers: {heavy: {weight: 2, sites: {in: w, out: e}}, light: {sites: {in: w, out: e}}}")
	heavy, light := d.hop("heavy/in/out"), d.hop("light/in/out")
	d.meet(heavy, 20*time.Millisecond, 0.01)
	d.meet(light, 20*time.Millisecond, 0.01)
	d.run(3 * time.Second)
	given := aimd.Factors{A: 0.5, B: 0.1}
	if got := factorsOf(light); got.A != given.A || !within(got.B, given.B, 1e-6) {
		t.Errorf("the light LSP has %+v, want %+v", got, given)
	}
	// Throughput goes with the root of the gain.
	if got := factorsOf(heavy).Gain() / given.Gain(); !within(got, 4, 0.05) {
		t.Errorf("twice the weight has %g times the gain, want 4", got)
	}
}

func TestDCPCCountsLossOnlyUpToItsLimit(t *testing.T) {
	factorsAt := func(loss float64) aimd.Factors {
		d := newDesk(t, "dcpc", "w", `customers: {a: {sites: {in: w, out: e}}}
tuning: {dcpc: {period: 10, sample: 5, nominal_loss: 0.01, loss_ratio: 2}}`)
		hop := d.hop("a/in/out")
		d.meet(hop, 200*time.Millisecond, loss)
		d.run(10 * time.Second)
		return factorsOf(hop)
	}
	nominal, atLimit, beyond := factorsAt(0.01), factorsAt(0.02), factorsAt(0.1)
	if !within(beyond.Gain(), atLimit.Gain(), 1e-6) || !(atLimit.Gain() > 1.5*nominal.Gain()) {
		t.Errorf("the gains are %g at the nominal loss, %g at the limit and %g beyond it", nominal.Gain(), atLimit.Gain(), beyond.Gain())
	}
}

func TestExplicitRatesLeaveAPredecessorsLimitsUntilTheyHaveMeasured(t *testing.T) {
	for _, name := range []string{"wpfra", "hose", "wpmm"} {
		d := newDesk(t, name, "w", assuredCustomers)
		left := pipeline.Limit(d.hop("a/in/out").Slot, 123*units.Kbps, time.Second)
		d.ledger.Load(0, []pipeline.Entry{left})
		if got := d.held()[left.Key]; got != left {
			t.Errorf("%s begins with %v, want its predecessor's %v", name, got, left)
		}
	}
}
