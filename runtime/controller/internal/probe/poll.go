package probe

import (
	"cmp"
	"iter"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/internal/prefetch"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// method is how a switch's registers are read. The first poll finds out.
type method uint8

const (
	untried method = iota
	byRegisterEntry
	byProbe
)

// Method names the way in which registers are read, once that is known.
func (p *Prober) Method() string { return [...]string{"", "register_entry", "probe"}[p.method] }

// A Poll is one reading of a set of gauges. It keeps the readings to itself until it is
// complete, so that a policy never sees half of a round.
type Poll struct {
	Gauges []*view.Gauge

	byRegister [][]batch
	pending    int            // answers still to come
	entities   []*p4v1.Entity // a Tofino's answer, until it is translated
	clock      pipeline.Clock // that goes with it
	done       func(now time.Duration)
}

func (s *Poll) batches() iter.Seq[*batch] {
	return func(yield func(*batch) bool) {
		for _, batches := range s.byRegister {
			for i := range batches {
				if !yield(&batches[i]) {
					return
				}
			}
		}
	}
}

// Deliver hands the readings to their gauges. A gauge whose probe was lost gets none.
func (s *Poll) Deliver() {
	for _, batches := range s.byRegister {
		for i := range batches {
			if i+1 < len(batches) {
				prefetch.Values(batches[i+1].gauges[:batches[i+1].size])
			}
			batches[i].deliver()
		}
	}
}

// setValues takes in what has been read by entity.
func (s *Poll) setValues(values map[pipeline.Cell]uint64) {
	for b := range s.batches() {
		for i, index := range b.indexes[:b.size] {
			b.values[i], b.valued[i] = values[pipeline.Cell{Register: b.register, Index: index}]
		}
	}
}

func (s *Poll) answer(now time.Duration) {
	if s.pending--; s.pending == 0 {
		s.done(now)
	}
}

// Read starts a prepared poll of one gauge or more, and calls done when each is read or given up.
func (p *Prober) Read(now time.Duration, s *Poll, done func(now time.Duration)) {
	s.pending, s.done = 0, done
	if p.method == byProbe {
		p.readByProbe(s)
	} else {
		p.readEntries(now, s)
	}
	p.fillWindow(now)
}

// Prepare takes in the Gauges. It touches nothing else, so polls may be prepared side by side.
func (s *Poll) Prepare() {
	s.clock = 0
	for r := range s.byRegister {
		s.byRegister[r] = s.byRegister[r][:0]
	}
	for _, gauge := range s.Gauges {
		r := int(gauge.Cell.Register)
		for len(s.byRegister) <= r {
			s.byRegister = append(s.byRegister, nil)
		}
		batches := s.byRegister[r]
		if len(batches) == 0 || batches[len(batches)-1].size == pipeline.ProbeCells {
			batches = append(batches, batch{poll: s, register: gauge.Cell.Register})
			s.byRegister[r] = batches
		}
		b := &batches[len(batches)-1]
		b.gauges[b.size], b.indexes[b.size] = gauge, gauge.Cell.Index
		b.size++
	}
}

func (p *Prober) readByProbe(s *Poll) {
	for b := range s.batches() {
		p.waiting = append(p.waiting, b)
		s.pending++
	}
}

// readEntries reads by RegisterEntry. That gives no time, so a probe fetches the switch's clock.
func (p *Prober) readEntries(now time.Duration, s *Poll) {
	s.pending = 2
	sent, done := now, s.done
	s.done = func(now time.Duration) {
		if p.method == byRegisterEntry && p.unusuallySlow(now-sent) {
			s.setValues(nil)
		}
		done(now)
	}
	p.request(now, s)
	p.send(now, timing{poll: s})
}

// unusuallySlow reports whether a read took so long that its values and its clock may have been
// taken far apart, which would show as a spike in every rate.
func (p *Prober) unusuallySlow(took time.Duration) bool {
	const jitter = 15 * time.Millisecond
	limit := 2*cmp.Or(p.usualRead, took) + jitter
	p.usualRead = (cmp.Or(p.usualRead, took) + min(took, limit)) / 2
	return took > limit
}

// ReadDone takes in the answer to the oldest Read. If the switch cannot serve it, this poll
// and all later ones go by probe.
func (p *Prober) ReadDone(now time.Duration, entities []*p4v1.Entity, err error) {
	if len(p.reads) == 0 {
		return
	}
	s := p.reads[0]
	p.reads = p.reads[1:]
	if p.chip != nil {
		s.entities = entities
		s.answer(now)
		return
	}

	values := make(map[pipeline.Cell]uint64, len(entities))
	for _, entity := range entities {
		if cell, value, ok := p.program.DecodeRegisterEntry(entity); ok {
			values[cell] = value
		}
	}
	if err != nil || len(values) == 0 {
		p.method = byProbe
		p.readByProbe(s)
		p.fillWindow(now)
	} else {
		p.method = byRegisterEntry
		s.setValues(values)
	}
	s.answer(now)
}
