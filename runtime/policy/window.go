package policy

import (
	"time"

	"p4fair/algorithms/aimd"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// The window is the same under i2vfc and dcpc. They differ in how they choose its factors.
var (
	windowDelta = network.Knob{Name: "delta", Kind: network.CountKnob, Default: 4, Min: 1, Max: 1024,
		Doc: "Δ, the data packets from one management packet to the next"}
	windowTimeout = network.Knob{Name: "timeout", Kind: network.CountKnob, Default: 4, Min: 2, Max: 255,
		Doc: "T_out, the round trips without an answer after which the ingress asks again"}
	windowLeastTimeout = network.Knob{Name: "least_timeout", Kind: network.TimeKnob, Default: 0.2, Min: 0.001, Max: 60,
		Doc: "the shortest T_out"}
	windowLeast = network.Knob{Name: "least_window", Default: 1, Min: 0.1, Max: 10000,
		Doc: "W_min in full-size packets, where the guarantee gives less"}
	windowQueue = network.Knob{Name: "queue", Kind: network.TimeKnob, Default: 0.5, Min: 0.001, Max: 10,
		Doc: "the depth of the phantom queue behind the window"}

	windowKnobs = []network.Knob{windowDelta, windowTimeout, windowLeastTimeout, windowLeast, windowQueue}
)

// windowIdleEvery is the number of rounds between readings of an LSP that sends nothing.
const windowIdleEvery = 10

// window is one LSP's AIMD window, as the controller of its ingress sees it. The window itself
// runs in the switch; the controller only measures it and sets its constants.
type window struct {
	*view.Hop
	tuning  network.Tuning
	factors aimd.Factors
	assured assuredRate

	size, sent, roundTrip, decreases *view.Gauge
	period                           windowPeriod
}

// windowPeriod is what a window met over some rounds.
type windowPeriod struct {
	packets   float64 // full-size
	decreases float64

	roundTrips time.Duration // the sum of the samples
	samples    int
}

// roundTrip is the mean, or 0 if there was no sample.
func (p windowPeriod) roundTrip() time.Duration {
	return p.roundTrips / time.Duration(max(p.samples, 1))
}

// windowedHops are the ingress hops of LSPs whose management packets have a way back.
func windowedHops(switches []*view.Switch) []*view.Hop {
	var hops []*view.Hop
	for _, sw := range switches {
		for _, hop := range sw.Hops {
			if hop.IsIngress() && !hop.LSP.Customer.Cross && hop.Return != nil {
				hops = append(hops, hop)
			}
		}
	}
	return hops
}

func watchWindow(hop *view.Hop, tuning network.Tuning, factors aimd.Factors) window {
	return window{
		Hop: hop, tuning: tuning, factors: factors, assured: watchAssuredRate(hop),
		size:      hop.Watch(pipeline.WindowSize(hop.Slot)),
		sent:      hop.Watch(pipeline.WindowSent(hop.Slot)),
		roundTrip: hop.Watch(pipeline.WindowRoundTrip(hop.Slot)),
		decreases: hop.Watch(pipeline.WindowDecreases(hop.Slot)),
	}
}

// weight is r. The papers know no hierarchy, so every LSP competes alone.
func (w *window) weight() float64 { return w.LSP.Customer.Weight * w.LSP.Weight }

// measure adds this round's readings to the period.
func (w *window) measure() {
	w.assured.measure()
	bytes, _, haveBytes := w.sent.Growth()
	decreases, _, haveDecreases := w.decreases.Growth()
	if !haveBytes || !haveDecreases {
		return
	}
	every := 1
	if bytes == 0 {
		every = windowIdleEvery
	}
	w.size.Every, w.sent.Every, w.roundTrip.Every, w.decreases.Every = every, every, every, every

	w.period.packets += float64(bytes) / pipeline.FullFrame
	w.period.decreases += float64(decreases)
	if microseconds, ok := w.roundTrip.Value(); ok && microseconds > 0 && bytes > 0 {
		w.period.roundTrips += time.Duration(microseconds) * time.Microsecond
		w.period.samples++
	}
	if size, ok := w.size.Value(); ok && size > 0 {
		w.Report("window_packets", float64(size)/pipeline.FullFrame)
		w.Report("a", w.factors.A)
		w.Report("b", w.factors.B)
	}
}

func (w *window) endPeriod() windowPeriod {
	period := w.period
	w.period = windowPeriod{}
	return period
}

// write has the switch hold the window's constants.
func (w *window) write() {
	ingress := pipeline.Forwarding{Slot: w.Slot, OutLabel: w.OutLabel, OutPort: w.Out.Number}
	entries := pipeline.WindowEntries(ingress, w.Return.Slot, pipeline.Window{
		Factors:           w.factors,
		LeastPackets:      w.tuning.Number(windowLeast),
		LeastRate:         w.assured.rate(),
		MostRate:          w.LSP.Peak,
		Delta:             w.tuning.Count(windowDelta),
		Depth:             w.tuning.Time(windowQueue),
		TimeoutRoundTrips: w.tuning.Count(windowTimeout),
		LeastTimeout:      w.tuning.Time(windowLeastTimeout),
	})
	w.Set(entries[0])
	w.Return.Set(entries[1])
}
