package policy

import (
	"fmt"
	"time"

	"p4fair/algorithms/rio"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// The paper gives no thresholds. Ours are parts of the port's buffer, so that they suit any link.
// A curve has a start and a width, and not two ends, so that no setting can cross them.
var (
	rioOutMin = network.Knob{Name: "out_min", Default: 0.1, Min: 0, Max: 1,
		Doc: "the average queue, as a part of the buffer, at which out-of-profile drops begin"}
	rioOutWidth = network.Knob{Name: "out_width", Default: 0.3, Min: 0.001, Max: 1,
		Doc: "how much further it is to out_probability"}
	rioOutProbability = network.Knob{Name: "out_probability", Default: 0.1, Min: 0, Max: 1,
		Doc: "the drop probability at the end of the out-of-profile curve"}
	rioInMin = network.Knob{Name: "in_min", Default: 0.5, Min: 0, Max: 1,
		Doc: "the average queue of in-profile packets, as a part of the buffer, at which their drops begin"}
	rioInWidth = network.Knob{Name: "in_width", Default: 0.4, Min: 0.001, Max: 1,
		Doc: "how much further it is to in_probability"}
	rioInProbability = network.Knob{Name: "in_probability", Default: 0.02, Min: 0, Max: 1,
		Doc: "the drop probability at the end of the in-profile curve"}
	rioSmoothing = network.Knob{Name: "smoothing", Kind: network.TimeKnob, Default: 0.02, Min: 0.0001, Max: 1,
		Doc: "the time constant of the average queues"}
	rioBurst = network.Knob{Name: "burst", Kind: network.TimeKnob, Default: 0.25, Min: 0.001, Max: 10,
		Doc: "the marker's budget, as time at the assured rate"}

	rioKnobs = []network.Knob{
		rioOutMin, rioOutWidth, rioOutProbability, rioInMin, rioInWidth, rioInProbability, rioSmoothing, rioBurst,
	}
)

var rioPolicy = Definition{
	Name:    "rio",
	Summary: "guarantees are marked at the edge, and the rest is dropped early, at random",
	Knobs:   rioKnobs,
	New:     func(tuning network.Tuning) Policy { return &plainRIO{tuning: tuning} },
	check:   weightsAreIgnored,
}

// plainRIO is one switch under RED with In and Out. An ingress marks af traffic in profile up to
// the guarantee less the real-time rate, and every core port holds the two drop curves.
type plainRIO struct {
	tuning  network.Tuning
	ports   []*view.Port
	markers []*rioHop
}

// rioHop is the State of a hop that leaves by a core port, under rio and wf-rio.
type rioHop struct {
	*view.Hop
	assured assuredRate
	meter   *wfrioMeter // under wf-rio
}

func rioHopOf(hop *view.Hop) *rioHop {
	if hop.State == nil {
		hop.State = &rioHop{Hop: hop, assured: watchAssuredRate(hop)}
	}
	return hop.State.(*rioHop)
}

func (r *plainRIO) Configure(_ time.Duration, _ *network.Network, switches []*view.Switch) {
	r.ports, r.markers = nil, nil
	for _, sw := range switches {
		for _, port := range sw.Ports {
			r.ports = append(r.ports, port)
			in := r.curve(port, rioInMin, rioInWidth, rioInProbability)
			port.Set(pipeline.RIOPort(port.Number, in, r.outCurve(port), r.tuning.Time(rioSmoothing)))
			for _, hop := range port.Hops {
				if hop.IsIngress() && !hop.LSP.Customer.Cross {
					r.markers = append(r.markers, rioHopOf(hop))
				}
			}
		}
	}
	for _, hop := range r.markers {
		hop.Seed(r.profile(hop))
	}
}

func (r *plainRIO) Step(time.Duration) {
	for _, hop := range r.markers {
		hop.assured.measure()
		hop.Set(r.profile(hop))
		if hop.LSP.Guarantee > 0 {
			hop.Report("assured_mbps", hop.assured.rate().Mbps())
		}
	}
}

func (r *plainRIO) profile(hop *rioHop) pipeline.Entry {
	return pipeline.Profile(hop.Slot, hop.assured.rate(), r.tuning.Time(rioBurst))
}

func (r *plainRIO) outCurve(port *view.Port) rio.Curve {
	return r.curve(port, rioOutMin, rioOutWidth, rioOutProbability)
}

func (r *plainRIO) curve(port *view.Port, start, width, probability network.Knob) rio.Curve {
	buffer := float64(pipeline.BufferTime(port.Link))
	return rio.Curve{
		Min:            time.Duration(buffer * r.tuning.Number(start)),
		Max:            time.Duration(buffer * (r.tuning.Number(start) + r.tuning.Number(width))),
		MaxProbability: r.tuning.Number(probability),
	}
}

func weightsAreIgnored(net *network.Network) []string {
	var first *network.LSP
	for _, lsp := range net.LSPs {
		switch {
		case lsp.Customer.Cross:
		case first == nil:
			first = lsp
		case lsp.Weight != first.Weight || lsp.Customer.Weight != first.Customer.Weight:
			return []string{fmt.Sprintf(
				"the policy shares by guarantee and ignores weights, such as those of %s and %s", first.Name, lsp.Name)}
		}
	}
	return nil
}
