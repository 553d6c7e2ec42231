package probe

import (
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// A batch is as many of a poll's cells in one register as a probe can read. It is that probe's job.
type batch struct {
	poll     *Poll
	register pipeline.Register
	size     int

	clock pipeline.Clock
	at    time.Duration
	timed bool

	gauges  [pipeline.ProbeCells]*view.Gauge
	indexes [pipeline.ProbeCells]uint32 // of their cells
	values  [pipeline.ProbeCells]uint64
	valued  [pipeline.ProbeCells]bool
}

func (b *batch) packet(program *pipeline.Program, id uint32) *p4v1.PacketOut {
	return program.ReadProbe(id, b.register, b.indexes[:b.size])
}

func (b *batch) answered(now, _ time.Duration, reply pipeline.Reply) {
	for i := range b.size {
		b.values[i], b.valued[i] = reply.Value(i), true
	}
	b.clock, b.at, b.timed = reply.Clock, now, true
	b.poll.answer(now)
}

func (b *batch) deliver() {
	for i, gauge := range b.gauges[:b.size] {
		if b.timed && b.valued[i] {
			view.Record(gauge, b.at, b.values[i], b.clock)
		}
	}
}

func (b *batch) lost(now time.Duration) { b.poll.answer(now) }
