package policy

import (
	"slices"
	"time"

	"p4fair/algorithms/units"
	"p4fair/algorithms/wfrio"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

var (
	wfrioInterval = network.Knob{Name: "interval", Kind: network.TimeKnob, Default: 30, Min: 0.2, Max: 3600,
		Doc: "the time over which rates are measured, and between changes of the weights"}
	wfrioThreshold = network.Knob{Name: "threshold", Default: 1, Min: 0, Max: 1,
		Doc: "the fairness index under which weights are computed"}
	wfrioMostWeight = network.Knob{Name: "most_weight", Default: 100, Min: 1, Max: 4000,
		Doc: "weights stay between this and its inverse"}
	wfrioLeastAssured = network.Knob{Name: "least_assured", Default: 0.1, Min: 0.001, Max: 1,
		Doc: "what an LSP with no assured rate counts for, as a part of the port's smallest guarantee"}
)

var wfrioPolicy = Definition{
	Name:    "wf-rio",
	Summary: "RIO with a weight on each LSP's drops, so that TCP shares in proportion to the guarantees",
	Knobs:   slices.Concat([]network.Knob{wfrioInterval, wfrioThreshold, wfrioMostWeight, wfrioLeastAssured}, rioKnobs),
	New:     func(tuning network.Tuning) Policy { return &weightedRIO{plainRIO: plainRIO{tuning: tuning}} },
	check:   weightsAreIgnored,
}

// readingsPerInterval is how often a meter is read. Once would do, but for a reading that is lost.
const readingsPerInterval = 10

// weightedRIO is one switch under Tsunekawa's WF-RIO. Each port works alone.
type weightedRIO struct {
	plainRIO
	intervalEnd time.Duration
}

// wfrioPort is the State of a core port.
type wfrioPort struct {
	average, backlog *view.Gauge
	congested        bool    // at some time in this interval
	index            float64 // of the last interval, or 0 while all weights are 1
}

// wfrioMeter measures one LSP at one port.
type wfrioMeter struct {
	in, out meanRate
	weight  float64
}

func (w *weightedRIO) Configure(now time.Duration, net *network.Network, switches []*view.Switch) {
	w.plainRIO.Configure(now, net, switches)
	interval := w.tuning.Time(wfrioInterval)
	if w.intervalEnd == 0 {
		w.intervalEnd = now + interval
	}
	every := max(1, int(interval/readingsPerInterval/defaultRound))
	for _, port := range w.ports {
		if port.State == nil {
			port.State = &wfrioPort{
				average: port.Watch(pipeline.RIOAverage(port.Number)),
				backlog: port.Watch(pipeline.Backlog(port.Number)),
			}
		}
		for _, hop := range port.Hops {
			if state := rioHopOf(hop); state.meter == nil {
				state.meter = &wfrioMeter{weight: 1}
				state.meter.in.watch(hop, pipeline.ExpAFIn, every)
				state.meter.out.watch(hop, pipeline.ExpAFOut, every)
			}
		}
	}
}

func (w *weightedRIO) Step(now time.Duration) {
	w.plainRIO.Step(now)
	for _, port := range w.ports {
		w.measure(port)
	}
	if now >= w.intervalEnd {
		w.intervalEnd = now + w.tuning.Time(wfrioInterval)
		for _, port := range w.ports {
			w.reweigh(port)
		}
	}
}

func (w *weightedRIO) measure(port *view.Port) {
	state := port.State.(*wfrioPort)
	// Only packets move the average, so it means nothing while the queue is empty.
	average, haveAverage := state.average.Value()
	backlog, haveBacklog := state.backlog.Debt()
	if haveAverage && haveBacklog && backlog > 0 && pipeline.RIOQueue(average) > w.outCurve(port).Min {
		state.congested = true
	}
	for _, hop := range port.Hops {
		state := rioHopOf(hop)
		state.meter.in.measure()
		state.meter.out.measure()
		if !hop.IsIngress() { // where the marker has done it
			state.assured.measure()
		}
	}
}

// reweigh ends an interval, as in the paper's Figure 2.
func (w *weightedRIO) reweigh(port *view.Port) {
	state := port.State.(*wfrioPort)
	congested := state.congested
	state.congested = false

	// Weights act only on what is out of profile, so LSPs that have none take no part.
	var rivals []*rioHop
	var measured []wfrio.LSP
	least := w.leastAssured(port)
	for _, hop := range port.Hops {
		hop := rioHopOf(hop)
		in, out := hop.meter.in.take(), hop.meter.out.take()
		if congested && out > 0 {
			rivals = append(rivals, hop)
			measured = append(measured, wfrio.LSP{
				Assured: max(hop.assured.rate(), least), In: in, Out: out, Weight: hop.meter.weight,
			})
		} else {
			hop.weigh(1)
		}
	}

	index, before := wfrio.Index(measured), state.index
	if congested || before > 0 {
		port.Report("fairness_index", index)
	}
	if !congested {
		state.index = 0
		return
	}
	if before > 0 {
		state.index = index
	}
	if index < w.tuning.Number(wfrioThreshold) && (before == 0 || index < before) {
		state.index = index
		for i, weight := range wfrio.Weights(measured, w.tuning.Number(wfrioMostWeight)) {
			rivals[i].weigh(weight)
		}
	}
}

// leastAssured bounds c − e, which Equation 5a divides by. On a port with no guarantee at all any
// value will do, and the LSPs share equally.
func (w *weightedRIO) leastAssured(port *view.Port) units.Rate {
	smallest := port.Link.Rate
	for _, hop := range port.Hops {
		if guarantee := hop.LSP.Guarantee; guarantee > 0 {
			smallest = min(smallest, guarantee)
		}
	}
	return smallest * units.Rate(w.tuning.Number(wfrioLeastAssured))
}

func (h *rioHop) weigh(weight float64) {
	if weight != h.meter.weight {
		h.meter.weight = weight
		h.Set(pipeline.RIOWeight(h.Slot, weight))
		h.Report("weight", weight)
	}
}

// meanRate is the rate of a byte counter over many readings.
type meanRate struct {
	gauge   *view.Gauge
	bytes   uint64
	elapsed time.Duration
}

func (m *meanRate) watch(hop *view.Hop, exp pipeline.EXP, every int) {
	m.gauge = hop.Watch(pipeline.Sent(hop.Slot, exp))
	m.gauge.Every = every
}

func (m *meanRate) measure() {
	bytes, elapsed, _ := m.gauge.Growth()
	m.bytes, m.elapsed = m.bytes+bytes, m.elapsed+elapsed
}

// take gives the mean since it was last taken.
func (m *meanRate) take() units.Rate {
	rate := units.RateOf(m.bytes, m.elapsed)
	m.bytes, m.elapsed = 0, 0
	return rate
}
