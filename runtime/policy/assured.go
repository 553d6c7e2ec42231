package policy

import (
	"p4fair/algorithms/rio"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// assuredRate follows, at one hop, what an LSP's real-time traffic leaves of its guarantee.
type assuredRate struct {
	hop      *view.Hop
	gauges   []*view.Gauge
	realTime smoothedRate
}

func watchAssuredRate(hop *view.Hop) assuredRate {
	return assuredRate{hop: hop, gauges: []*view.Gauge{
		hop.Watch(pipeline.Sent(hop.Slot, pipeline.ExpEF)),
		hop.Watch(pipeline.Sent(hop.Slot, pipeline.ExpRT)),
	}}
}

// measure takes in this round's readings. It spares the switch those of an LSP that can have no
// real-time traffic.
func (a *assuredRate) measure() {
	a.realTime.addSum(a.gauges)
	every := 1
	if a.hop.LSP.EF+a.hop.LSP.RT == 0 {
		every, a.realTime = 0, smoothedRate{}
	}
	for _, gauge := range a.gauges {
		gauge.Every = every
	}
}

func (a *assuredRate) rate() units.Rate { return rio.Assured(a.hop.LSP.Guarantee, a.realTime.Rate) }
