package view

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/pipeline"
)

// Gauge follows one register cell. Each of its readers reports false when this round brought no
// reading to rely on, so that nothing is computed from a missing one.
type Gauge struct {
	Cell pipeline.Cell
	// Every is the number of rounds from one reading to the next. Probes cost the switch as much as
	// packets, so a policy raises it for what is idle. At 0 the cell is not read, and what it gains
	// meanwhile is left out of Growth.
	Every int

	// The last reading. A gauge fills one cache line, since a round visits some hundred thousand.
	value uint64
	clock pipeline.Clock
	at    time.Duration // by the controller's clock
	// What lies between it and the one before. Elapsed is 0 if that is not to be relied on.
	amount  uint64
	elapsed time.Duration

	valid bool // the next reading can be compared with it
	fresh bool // it is of this round
}

// newGauge takes a switch's gauges from blocks of its own, since each round goes through them switch by switch.
func (s *Switch) newGauge(cell pipeline.Cell) *Gauge {
	const block = 64
	if len(s.unused) == 0 {
		s.unused = make([]Gauge, block)
	}
	gauge := &s.unused[0]
	gauge.Cell, gauge.Every = cell, 1
	s.unused, s.watched = s.unused[1:], nil
	return gauge
}

// age makes the reading one of an earlier round.
func (g *Gauge) age() {
	if g.valid { // or else it is not fresh either, and its memory can stay clean
		// Were it valid after a pause, all that the cell gained meanwhile would count as new.
		g.fresh, g.valid = false, g.Every > 0
	}
}

// dueIn never puts off the first reading: growth needs one to start from.
func (g *Gauge) dueIn(round int) bool {
	return g.Every == 1 || g.Every > 1 && (round%g.Every == 0 || !g.valid)
}

// Value is the cell as it was read in this round.
func (g *Gauge) Value() (uint64, bool) { return g.value, g.fresh }

// Debt is the cell of a budget, lead or backlog as the time left to pay it off.
func (g *Gauge) Debt() (time.Duration, bool) { return g.clock.Debt(g.value), g.fresh }

// Growth is how much a counter has grown since it was last read, and in what time by the switch's
// own clock. Counter and clock may wrap; a step across a reset of either is left out.
func (g *Gauge) Growth() (amount uint64, elapsed time.Duration, ok bool) {
	if !g.fresh || g.elapsed == 0 {
		return 0, 0, false
	}
	return g.amount, g.elapsed, true
}

// Rate is the Growth of a byte counter as a rate.
func (g *Gauge) Rate() (units.Rate, bool) {
	bytes, elapsed, ok := g.Growth()
	return units.RateOf(bytes, elapsed), ok
}
