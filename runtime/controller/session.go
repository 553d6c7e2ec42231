package controller

import (
	"fmt"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/controller/internal/probe"
	"p4fair/runtime/internal/ledger"
)

// acknowledgeBytes is how much a switch may send before it must hear from its controller. The
// pipeline stops sending to one that is silent for four times as much (p4src/signal.p4).
const acknowledgeBytes = 4 << 10

// Switch carries requests to one switch. Its methods must not block, and must not call back
// before they return. Each Write is answered by Session.Written and each Read by
// Session.ReadDone, in order, unless the session is closed first. A packet may get lost.
type Switch interface {
	Write(*p4v1.WriteRequest)
	Read(*p4v1.ReadRequest)
	PacketOut(*p4v1.PacketOut)
}

// Session takes in what one switch says on one connection. Once closed, it ignores all calls.
type Session struct {
	device  *device // nil once closed
	sw      Switch
	prober  *probe.Prober // nil until the switch's entries have been read
	began   time.Duration
	written bool // a write has been answered

	unacknowledged int // bytes of control packets
}

// Connect tells of a switch that holds its Program, and whose primary controller this is.
// It closes any earlier session of that switch. For a switch that is not this controller's,
// the new session is closed from the start.
func (c *Controller) Connect(now time.Duration, name string, sw Switch) *Session {
	s := &Session{sw: sw}
	for _, d := range c.managed {
		if d.model.Name != name {
			continue
		}
		if d.session != nil {
			d.session.Close(now)
		}
		if !c.connected {
			c.connected, c.since = true, now
		}
		s.device, d.session = d, s
		wildcards := c.config.Program.Wildcards
		if d.chip != nil {
			wildcards = d.chip.Wildcards
		}
		sw.Read(&p4v1.ReadRequest{DeviceId: d.model.DeviceID, Entities: wildcards()})
	}
	return s
}

// ReadDone takes in the answer to a Read. If the switch's entries cannot be read, nothing can
// be written safely: the session closes, and the driver should connect again.
func (s *Session) ReadDone(now time.Duration, entities []*p4v1.Entity, err error) {
	switch d := s.device; {
	case d == nil:
	case s.prober != nil:
		if err != nil && d.chip != nil { // v1model has probes to fall back on
			d.controller.warnOnce(fmt.Sprintf("cannot read the counters of switch %s, so its policy is blind: %v", d.model.Name, err))
		}
		s.prober.ReadDone(now, entities, err)
	case err != nil:
		d.controller.warn(fmt.Sprintf("cannot read the entries of switch %s: %v", d.model.Name, err))
		s.Close(now)
	default:
		s.prober, s.began = probe.New(d.program(), d.model.DeviceID, s.sw, &d.probes), now
		if d.chip != nil {
			s.prober.Use(d.chip)
		} else {
			s.sw.PacketOut(d.program().PriorityTrial())
		}
		d.load(now, entities)
	}
}

// Written takes in the answer to a Write: nil, or an error or nil for each update. If it is not
// known what was applied, the driver must close the session instead.
func (s *Session) Written(now time.Duration, errs []error) {
	d := s.device
	if d == nil {
		return
	}
	s.written = true
	if d.chip != nil {
		d.noteOutcome(d.parts.Written(now, &d.ledger, errs))
	} else {
		d.noteOutcome(d.ledger.Written(now, errs))
	}
	d.write(now)
}

func (d *device) noteOutcome(outcome ledger.Outcome) {
	c := d.controller
	d.applied += uint64(outcome.Applied)
	d.refused += uint64(outcome.Refused)
	switch news := outcome.News; len(news) {
	case 0:
	case 1:
		c.warn(fmt.Sprintf("switch %s %v", d.model.Name, news[0]))
	default:
		c.warn(fmt.Sprintf("switch %s %v, and %d more updates", d.model.Name, news[0], len(news)-1))
	}
	if outcome.Structural {
		c.routes.dirty = true
	}
}

// PacketIn takes in a packet from the switch's CPU port.
func (s *Session) PacketIn(now time.Duration, packet *p4v1.PacketIn) {
	d := s.device
	if d == nil || s.prober == nil {
		return
	}
	c := d.controller
	if reply, ok := d.program().ProbeReply(packet); ok {
		s.prober.Reply(now, reply)
		return
	}
	port, ipv4, ok := d.program().ControlFrom(packet)
	if s.unacknowledged += len(ipv4); s.unacknowledged >= acknowledgeBytes {
		s.unacknowledged = 0
		s.prober.Heartbeat(now, nil)
	}
	if end := d.ports[port]; ok && end != nil && !c.receiveLinkPacket(now, end, ipv4) {
		d.policyView.receive(now, port, ipv4)
	}
}

// Close tells that the connection is lost. The switch is taken to go on forwarding.
func (s *Session) Close(time.Duration) {
	d := s.device
	if d == nil {
		return
	}
	s.device, d.session = nil, nil
	for _, end := range d.ports {
		end.link.monitor.Forget(end.side)
	}
}

// Closed reports whether the session is over.
func (s *Session) Closed() bool { return s.device == nil }
