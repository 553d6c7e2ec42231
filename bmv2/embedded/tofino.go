package embedded

import (
	"encoding/binary"
	"slices"
	"time"

	"p4fair/bmv2/embedded/internal/entity"
	"p4fair/bmv2/embedded/internal/lower"
	"p4fair/internal/tofino"
)

// This file is what a Tofino does round its two pipelines: its ports and its traffic manager.

const (
	shortestFrame = 60 // without its checksum
	checksumBytes = 4

	// What the chip puts before a packet for each parser: intrinsic metadata, and at ingress 8 bytes
	// of port metadata or resubmitted data.
	ingressPrefix = 16
	egressPrefix  = 27

	portMask  = tofino.Pipes*tofino.PipeNumbers - 1
	depthMask = 1<<19 - 1
)

// passage is one trip of a packet through ingress or egress.
type passage struct {
	egress bool
	packet []byte // as the parser sees it, from the prefix on
	length int    // without the prefix
	port   int
	now    time.Duration
}

// tofinoWork is the passages that one packet has given rise to. It reuses their memory.
type tofinoWork struct {
	passages    []*passage
	first, last int
	queued      []byte // for Config.Enqueue
	mirrored    []byte
}

// schedule adds a passage. A packet that is copied or recirculates for ever is lost after maxCopies.
func (s *Switch) schedule(egress bool, port int, head []byte, length int, now time.Duration) *passage {
	w := &s.tofino
	if w.last == len(w.passages) {
		w.passages = append(w.passages, new(passage))
	}
	p, prefix := w.passages[w.last], ingressPrefix
	if w.last < maxCopies {
		w.last++
	}
	if egress {
		prefix = egressPrefix
	}
	p.egress, p.port, p.length, p.now = egress, port, length, now
	p.packet = append(append(p.packet[:0], make([]byte, prefix)...), head...)
	return p
}

// proceed runs all that is scheduled, unless a caller is doing so already.
func (s *Switch) proceed() {
	if s.busy {
		return
	}
	s.busy = true
	w := &s.tofino
	for ; w.first < w.last; w.first++ {
		if p := w.passages[w.first]; p.egress {
			s.runEgress(p)
		} else {
			s.runIngress(p)
		}
	}
	w.first, w.last, s.busy = 0, 0, false
}

func (s *Switch) arrive(port int, head []byte, length int, now time.Duration) {
	if port >= 0 && port <= portMask {
		s.scheduleIngress(port, head, length, now)
		s.proceed()
	}
}

func (s *Switch) scheduleIngress(port int, head []byte, length int, now time.Duration) {
	const clockBits = 48
	p := s.schedule(false, port, head, length, now)
	binary.BigEndian.PutUint64(p.packet, uint64(port)<<clockBits|uint64(now)&(1<<clockBits-1))
	if length < shortestFrame && s.store.Chip.Model.PadFrames {
		if p.length = shortestFrame; len(head) == length {
			p.packet = append(p.packet, make([]byte, shortestFrame-length)...)
		}
	}
}

// onWire returns a frame's length as the chip counts it.
func onWire(length int) int { return max(length, shortestFrame) + checksumBytes }

// pass runs a routine, and returns the packet that its deparser made, unless nothing is left of it.
func (s *Switch) pass(routine lower.Routine, p *passage, prefix int) (head []byte, length int, ok bool) {
	m, pipe := s.machine, p.port/tofino.PipeNumbers
	s.store.Chip.Seen |= 1 << pipe
	m.Vars[lower.Pipe], m.Vars[lower.Clock], m.Vars[lower.Cycles] = uint64(pipe), uint64(p.now), entity.Cycles(p.now)
	m.Vars[lower.ArrivalLength], m.Vars[lower.Available] = uint64(onWire(p.length)), uint64(len(p.packet))
	if slowdown := s.store.Chip.Model.MeterSlowdown; slowdown > 1 {
		m.Vars[lower.Cycles] /= uint64(slowdown)
	}
	if lower.Verdict(m.Run(int(routine), p.packet)) != lower.Deparsed {
		return nil, 0, false
	}
	head = m.Packet(int(m.Vars[lower.Cursor]))
	return head, len(head) + p.length - (len(p.packet) - prefix), true
}

func (s *Switch) runIngress(p *passage) {
	head, length, ok := s.pass(lower.Receive, p, ingressPrefix)
	if !ok {
		return
	}
	vars := &s.machine.Vars
	t := ticket{
		port: int(vars[lower.OutputPort]), queue: int(vars[lower.Queue]), bypass: vars[lower.BypassEgress] != 0,
		arrived: onWire(p.length), stamp: int(p.now & stampMask),
	}
	if vars[lower.Unusually] != 0 && !s.copyAtIngress(p, t, head, length) {
		return
	}
	if t.port != lower.NoPort {
		s.joinQueue(t, head, length, p.now)
	}
}

// copyAtIngress makes the copies that a packet asks for, and reports whether the packet itself goes on.
func (s *Switch) copyAtIngress(p *passage, t ticket, head []byte, length int) bool {
	const resubmitFlag = 0x80
	vars := &s.machine.Vars
	if vars[lower.Resubmit] != 0 {
		if p.packet[0]&resubmitFlag == 0 { // a packet can be resubmitted only once
			again := s.schedule(false, p.port, p.packet[ingressPrefix:], p.length, p.now)
			copy(again.packet, p.packet[:ingressPrefix/2])
			again.packet[0] |= resubmitFlag
			binary.BigEndian.PutUint64(again.packet[ingressPrefix/2:], vars[lower.ResubmitData])
		}
		return false
	}
	s.mirror(p.packet[ingressPrefix:], p.length, p.now)
	for _, group := range []uint64{vars[lower.MulticastGroup], vars[lower.SecondGroup]} {
		s.joinQueues(s.store.MulticastGroup(group), t, head, length, p.now)
	}
	if t.port = s.config.CPUPort; vars[lower.CopyToCPU] != 0 && t.port != 0 {
		s.joinQueue(t, head, length, p.now)
	}
	return true
}

// mirror sends a packet, behind the header that the deparser gave, to the ports of the session that it asked for.
func (s *Switch) mirror(head []byte, length int, now time.Duration) {
	vars := &s.machine.Vars
	if vars[lower.CloneSession] == 0 {
		return
	}
	session, copied := s.store.CloneSession(vars[lower.CloneSession]-lower.CloneRequested), s.tofino.mirrored[:0]
	for _, word := range slices.Backward(vars[lower.MirrorData:][:lower.MirrorWords]) {
		copied = binary.BigEndian.AppendUint64(copied, word)
	}
	added := int(vars[lower.MirrorBytes])
	s.tofino.mirrored = append(copied, head...)
	head, length = s.tofino.mirrored[len(copied)-added:], length+added
	if session.MaxBytes > 0 {
		head, length = head[:min(len(head), session.MaxBytes)], min(length, session.MaxBytes)
	}
	s.joinQueues(session, ticket{arrived: onWire(length), stamp: int(now & stampMask)}, head, length, now)
}

func (s *Switch) joinQueues(group entity.Group, t ticket, head []byte, length int, now time.Duration) {
	for i, r := range group.Replicas {
		t.port, t.replica, t.firstCopy = int(r.Port), int(r.Instance), i == 0 || r.Instance != group.Replicas[i-1].Instance
		s.joinQueue(t, head, length, now)
	}
}

func recirculates(port int) bool { return port%tofino.PipeNumbers == tofino.TickPort }

// joinQueue hands a packet to the caller's queues. Those of the CPU port and of recirculation are always empty.
func (s *Switch) joinQueue(t ticket, head []byte, length int, now time.Duration) {
	if s.config.Enqueue == nil || recirculates(t.port) || t.port == s.config.CPUPort && t.port != 0 {
		depth := 0
		for _, d := range s.store.Chip.Model.Depths {
			if d.Port == t.port && d.Queue == t.queue {
				depth = d.Cells
			}
		}
		s.leaveQueue(t, head, length, depth, now)
		return
	}
	w := &s.tofino
	w.queued = append(binary.BigEndian.AppendUint64(w.queued[:0], t.pack()), head...)
	s.config.Enqueue(t.port, t.queue, w.queued, ticketBytes+length)
}

// Dequeue runs egress for a packet that Config.Enqueue took, and that leaves so many cells of 80 bytes behind in its queue.
// Unless egress drops it, it leaves by Config.Transmit. A switch that no longer has a Tofino's program drops it.
func (s *Switch) Dequeue(packet []byte, length, depth int) {
	if s.device == nil || !s.program.lowered.TNA || len(packet) < ticketBytes {
		return
	}
	s.leaveQueue(unpackTicket(binary.BigEndian.Uint64(packet)), packet[ticketBytes:], max(length, len(packet))-ticketBytes, depth, s.config.Now())
	s.proceed()
}

// Where the fields of egress_intrinsic_metadata_t start, with their padding.
const (
	atEnqueueDepth = 2
	atEnqueueStamp = 6
	atDequeueDepth = 10
	atWait         = 15
	atReplica      = 19
	atFirstCopy    = 21
	atQueue        = 22
	atLength       = 25
)

func (s *Switch) leaveQueue(t ticket, head []byte, length, depth int, now time.Duration) {
	if t.bypass {
		s.depart(t.port, head, length, now)
		return
	}
	model := &s.store.Chip.Model
	if model.DepthCountsSelf {
		depth += tofino.Cells(ticketBytes + length)
	}
	if model.LengthAsQueued {
		t.arrived = onWire(length)
	}
	prefix, order := s.schedule(true, t.port, head, length, now).packet, binary.BigEndian
	order.PutUint16(prefix, uint16(t.port))
	for _, at := range []int{atEnqueueDepth, atDequeueDepth} {
		order.PutUint32(prefix[at:], uint32(min(max(depth, 0), depthMask))<<8)
	}
	order.PutUint32(prefix[atEnqueueStamp:], uint32(t.stamp))
	order.PutUint32(prefix[atWait:], uint32((int(now)-t.stamp)&stampMask))
	order.PutUint16(prefix[atReplica:], uint16(t.replica))
	order.PutUint16(prefix[atLength:], uint16(t.arrived))
	if prefix[atQueue] = byte(t.queue); t.firstCopy {
		prefix[atFirstCopy] = 1
	}
}

func (s *Switch) runEgress(p *passage) {
	head, length, ok := s.pass(lower.Egress, p, egressPrefix)
	if !ok {
		return
	}
	if s.mirror(head, length, p.now); s.machine.Vars[lower.OutputPort] != lower.NoPort {
		s.depart(p.port, head, length, p.now)
	}
}

func (s *Switch) depart(port int, head []byte, length int, now time.Duration) {
	if recirculates(port) {
		s.scheduleIngress(port, head, length, now)
	} else {
		s.send(port, head, length)
	}
}
