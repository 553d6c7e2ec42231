// Package probe reads and clears one switch's registers, over one connection. It paces its
// probes, since a burst of them loses replies and holds up the switch's own traffic.
package probe

import (
	"slices"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/pipeline"
)

const (
	window = 32 // probes in flight
	// Probes come back in order, so a reply shows that all before it are lost. After a silence
	// of tailProbeAfter, a probe is sent for that purpose alone, like TCP's tail loss probe. This
	// finds a loss quickly, and yet waits for a switch that is merely slow.
	tailProbeAfter = 30 * time.Millisecond
	mostTailProbes = 8
	// lossTimeout is when a probe counts as lost with no such proof.
	lossTimeout = 2 * time.Second
)

// Switch is what a Prober needs of a connection.
type Switch interface {
	Read(*p4v1.ReadRequest)
	PacketOut(*p4v1.PacketOut)
}

// Counts are running totals of probes.
type Counts struct{ Sent, Lost uint64 }

// Prober sends probes to one switch and matches its replies.
type Prober struct {
	program      *pipeline.Program
	chip         *pipeline.Chip // nil unless the switch is a Tofino
	deviceID     uint64
	sw           Switch
	counts       *Counts
	nextID       uint32
	waiting      []job
	begun        int       // how many of those have been sent
	inFlight     []sentJob // in the order of their ids
	lastProgress time.Duration
	tailProbes   int

	answered bool // a probe has come back, and none has timed out since

	method    method
	usualRead time.Duration
	reads     []*Poll // those that wait for a Read, in order
}

type sentJob struct {
	job
	id   uint32
	sent time.Duration
}

// New returns a Prober that adds to counts.
func New(program *pipeline.Program, deviceID uint64, sw Switch, counts *Counts) *Prober {
	return &Prober{program: program, deviceID: deviceID, sw: sw, counts: counts}
}

// Clear zeroes a slot's cells, and calls done when the switch has confirmed it. It goes on
// trying for as long as needed returns true.
func (p *Prober) Clear(now time.Duration, slot pipeline.Slot, needed func() bool, done func()) {
	p.waiting = append(p.waiting, &clearing{p, slot, needed, done})
	p.fillWindow(now)
}

// Heartbeat sends a probe ahead of those that wait, and calls back, unless that is nil, if it returns.
func (p *Prober) Heartbeat(now time.Duration, returned func(now, sent time.Duration)) {
	p.send(now, heartbeat{returned: returned})
}

func (p *Prober) fillWindow(now time.Duration) {
	for ; p.begun < len(p.waiting) && len(p.inFlight) < window; p.begun++ {
		p.send(now, p.waiting[p.begun])
	}
	if p.begun > len(p.waiting)/2 {
		p.waiting, p.begun = slices.Delete(p.waiting, 0, p.begun), 0
	}
}

func (p *Prober) send(now time.Duration, j job) {
	packet := j.packet(p.program, p.nextID)
	if packet == nil {
		return
	}
	if len(p.inFlight) == 0 {
		p.lastProgress, p.tailProbes = now, 0
	}
	p.inFlight = append(p.inFlight, sentJob{j, p.nextID, now})
	p.nextID++
	p.counts.Sent++
	p.sw.PacketOut(packet)
}

// Reply takes in a probe that has come back.
func (p *Prober) Reply(now time.Duration, reply pipeline.Reply) {
	i := slices.IndexFunc(p.inFlight, func(j sentJob) bool { return j.id == reply.ID })
	if i < 0 {
		return
	}
	p.lastProgress, p.tailProbes, p.answered = now, 0, true
	for range i {
		p.loseOldest(now)
	}
	j := p.takeOldest()
	j.answered(now, j.sent, reply)
	p.fillWindow(now)
}

// Answering reports whether the switch returns probes.
func (p *Prober) Answering() bool { return p.answered }

// Tick looks for lost probes, and keeps asking a switch that has not answered.
func (p *Prober) Tick(now time.Duration) {
	for len(p.inFlight) > 0 && now-p.inFlight[0].sent > lossTimeout {
		p.answered = false
		p.loseOldest(now)
	}
	if !p.answered && len(p.inFlight) == 0 {
		p.send(now, heartbeat{})
	}
	if len(p.inFlight) > 0 && now-p.lastProgress >= tailProbeAfter && p.tailProbes < mostTailProbes {
		p.lastProgress = now
		p.tailProbes++
		p.send(now, heartbeat{})
	}
	p.fillWindow(now)
}

func (p *Prober) takeOldest() sentJob {
	j := p.inFlight[0]
	p.inFlight = slices.Delete(p.inFlight, 0, 1)
	return j
}

func (p *Prober) loseOldest(now time.Duration) {
	p.counts.Lost++
	p.takeOldest().lost(now)
}
