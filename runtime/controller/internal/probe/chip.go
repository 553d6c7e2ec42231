package probe

import (
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/pipeline"
)

// Use has cells read as a Tofino switch holds them. No probe can read those.
func (p *Prober) Use(chip *pipeline.Chip) { p.chip, p.method = chip, byRegisterEntry }

// request asks for the poll's cells by entity. Its answer is one of those that the poll awaits.
func (p *Prober) request(now time.Duration, s *Poll) {
	request := &p4v1.ReadRequest{DeviceId: p.deviceID}
	if p.chip == nil {
		request.Entities = make([]*p4v1.Entity, len(s.Gauges))
		for i, gauge := range s.Gauges {
			request.Entities[i] = p.program.RegisterEntry(gauge.Cell)
		}
	} else {
		p.translateWhenDone(s)
		if request.Entities = p.chip.Sources(s.cells()); len(request.Entities) == 0 {
			s.answer(now)
			return
		}
	}
	p.reads = append(p.reads, s)
	p.sw.Read(request)
}

// translateWhenDone waits for the clock, since the value of a backlog depends on it.
func (p *Prober) translateWhenDone(s *Poll) {
	chip, done := p.chip, s.done
	s.done = func(now time.Duration) {
		s.setValues(chip.Values(s.cells(), s.entities, s.clock))
		s.entities = nil
		done(now)
	}
}

func (s *Poll) cells() []pipeline.Cell {
	cells := make([]pipeline.Cell, len(s.Gauges))
	for i, gauge := range s.Gauges {
		cells[i] = gauge.Cell
	}
	return cells
}
