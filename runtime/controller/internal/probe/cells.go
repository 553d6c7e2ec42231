package probe

import (
	"time"

	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// ReadCells reads one cell or more, once. Unlike Read it needs no clock, so an answer counts however
// late it comes. done gets nil if any of it was lost.
func (p *Prober) ReadCells(now time.Duration, cells []pipeline.Cell, done func(now time.Duration, values []uint64)) {
	s := &Poll{Gauges: make([]*view.Gauge, len(cells))}
	for i, cell := range cells {
		s.Gauges[i] = &view.Gauge{Cell: cell}
	}
	s.Prepare()
	s.done = func(now time.Duration) {
		for b := range s.batches() {
			b.timed = true // for Value, any time will do
		}
		s.Deliver()
		values := make([]uint64, len(cells))
		for i, gauge := range s.Gauges {
			var ok bool
			if values[i], ok = gauge.Value(); !ok {
				done(now, nil)
				return
			}
		}
		done(now, values)
	}
	if p.method == byProbe {
		p.readByProbe(s)
		p.fillWindow(now)
		return
	}
	s.pending = 1
	p.request(now, s)
}
