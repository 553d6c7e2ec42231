package probe

import (
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/pipeline"
)

// A job is what one probe is for. Once it is sent, it is either answered or lost.
type job interface {
	// packet is nil if the job is no longer needed.
	packet(program *pipeline.Program, id uint32) *p4v1.PacketOut
	answered(now, sent time.Duration, reply pipeline.Reply)
	lost(now time.Duration)
}

// clockProbe is the packet of the jobs that read no cell.
type clockProbe struct{}

func (clockProbe) packet(program *pipeline.Program, id uint32) *p4v1.PacketOut {
	return program.ClockProbe(id)
}

// heartbeat finds out whether the switch answers.
type heartbeat struct {
	clockProbe
	returned func(now, sent time.Duration) // may be nil
}

func (h heartbeat) answered(now, sent time.Duration, _ pipeline.Reply) {
	if h.returned != nil {
		h.returned(now, sent)
	}
}

func (heartbeat) lost(time.Duration) {}

// timing fetches the switch's clock for a poll that is read by entity, which gives no time.
type timing struct {
	clockProbe
	poll *Poll
}

func (t timing) answered(now, _ time.Duration, reply pipeline.Reply) {
	for b := range t.poll.batches() {
		b.clock, b.at, b.timed = reply.Clock, now, true
	}
	t.poll.clock = reply.Clock
	t.poll.answer(now)
}

func (t timing) lost(now time.Duration) { t.poll.answer(now) }

// clearing zeroes a slot's cells.
type clearing struct {
	prober *Prober
	slot   pipeline.Slot
	needed func() bool
	done   func()
}

func (c *clearing) packet(program *pipeline.Program, id uint32) *p4v1.PacketOut {
	if !c.needed() {
		return nil // the slot may be another's by now
	}
	return program.ClearProbe(id, c.slot)
}

func (c *clearing) answered(_, _ time.Duration, _ pipeline.Reply) { c.done() }

func (c *clearing) lost(time.Duration) { c.prober.waiting = append(c.prober.waiting, c) }
