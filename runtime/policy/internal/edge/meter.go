// Package edge holds what the explicit-rate agents have in common: measuring what an LSP sends,
// judging what it wants, holding it to a rate, and pacing the messages that are sent for it.
package edge

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// Meter measures one LSP at one switch.
type Meter struct {
	assured  *view.Gauge
	realTime []*view.Gauge
}

// Reading is an LSP's traffic since the reading before.
type Reading struct {
	Assured  units.Rate // af, before any drop
	RealTime units.Rate // ef and rt, after their policers
	Elapsed  time.Duration
}

// Watch starts to measure the hop, and is to be called again when its terms may have changed.
func (m *Meter) Watch(hop *view.Hop) {
	if m.assured == nil {
		m.assured = hop.Watch(pipeline.Arrived(hop.Slot, network.AF))
	}
	if m.realTime == nil && hop.LSP.EF+hop.LSP.RT > 0 {
		m.realTime = []*view.Gauge{
			hop.Watch(pipeline.Sent(hop.Slot, pipeline.ExpEF)),
			hop.Watch(pipeline.Sent(hop.Slot, pipeline.ExpRT)),
		}
	}
}

// Read gives this round's reading, if there is one. An idle LSP is next read in idleEvery rounds.
func (m *Meter) Read(idleEvery int) (Reading, bool) {
	bytes, elapsed, ok := m.assured.Growth()
	reading := Reading{Assured: units.RateOf(bytes, elapsed), Elapsed: elapsed}
	for _, gauge := range m.realTime {
		rate, read := gauge.Rate()
		reading.RealTime, ok = reading.RealTime+rate, ok && read
	}
	if !ok {
		return Reading{}, false
	}
	every := 1
	if reading.Assured+reading.RealTime == 0 {
		every = idleEvery
	}
	m.assured.Every = every
	for _, gauge := range m.realTime {
		gauge.Every = every
	}
	return reading, true
}

// IdleEvery is how many rounds lie between readings of an idle LSP, on a switch that measures so
// many LSPs. Probes cost a switch as much as packets, but an LSP cannot start until it is read.
func IdleEvery(lsps int) int {
	const perRound, longest = 512, 10
	return min(1+lsps/perRound, longest)
}

// Average is a moving average of a rate. The zero value has seen nothing.
type Average struct {
	Rate units.Rate
	seen bool
}

// Add takes in the rate of the last stretch of time. Older rates fade with the time constant memory.
func (a *Average) Add(rate units.Rate, elapsed, memory time.Duration) {
	gain := units.Rate(elapsed) / units.Rate(elapsed+memory)
	if !a.seen {
		gain, a.seen = 1, true
	}
	if a.Rate += gain * (rate - a.Rate); a.Rate < units.Bps {
		a.Rate = 0
	}
}
