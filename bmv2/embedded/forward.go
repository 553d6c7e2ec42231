package embedded

import (
	"time"

	"p4fair/bmv2/embedded/internal/lower"
	"p4fair/bmv2/embedded/internal/vm"
)

// Receive runs a frame through the pipeline. It does not keep or change the frame.
func (s *Switch) Receive(port int, frame []byte) { s.ReceiveHead(port, frame, len(frame)) }

// ReceiveHead is Receive for a frame of the given length of which only the first bytes are at hand.
// They must hold all that the parser reads. What leaves goes to Config.TransmitHead in the same form.
func (s *Switch) ReceiveHead(port int, head []byte, length int) {
	length = max(length, len(head))
	switch {
	case s.device == nil:
	case s.program.lowered.TNA:
		s.arrive(port, head, length, s.config.Now())
	case s.busy:
		s.waiting.push(lower.Receive, head, length).port = port
	default:
		s.busy = true
		admit(s.machine, s.config.Now(), port, len(head), length)
		s.conclude(lower.Verdict(s.machine.Run(int(lower.Receive), head)), head, length)
	}
}

// conclude takes a new packet to its fate, and then all that have had to wait for it.
func (s *Switch) conclude(verdict lower.Verdict, head []byte, length int) {
	if s.follow(verdict, head, length); s.waiting.len() > 0 {
		s.drain()
	}
	s.busy = false
}

// admit tells the program of a new packet.
func admit(m *vm.Machine, now time.Duration, port, available, length int) {
	m.Now = now
	m.Vars[lower.Clock] = uint64(now) / uint64(time.Microsecond)
	m.Vars[lower.ArrivalPort] = uint64(port)
	m.Vars[lower.ArrivalLength] = uint64(length)
	m.Vars[lower.Available] = uint64(available)
}

// run takes a packet from the start of a routine to its fate.
func (s *Switch) run(routine lower.Routine, head []byte, length int) {
	s.follow(lower.Verdict(s.machine.Run(int(routine), head)), head, length)
}

func (s *Switch) follow(verdict lower.Verdict, head []byte, length int) {
	switch verdict {
	case lower.Deparsed:
		s.transmit(s.deparsed(), length-len(head))
	case lower.Unusual:
		s.run(lower.Reenter, head, length)
	case lower.AfterIngress:
		s.afterIngress(head, length)
	case lower.AfterEgress:
		s.afterEgress(head, length)
	case lower.Dropped, lower.Parsed:
	}
}

// deparsed returns the head that the deparser has made.
func (s *Switch) deparsed() []byte { return s.machine.Packet(int(s.machine.Vars[lower.Cursor])) }

// truncated cuts a packet, of which so many bytes are not at hand, as the program has asked.
func (s *Switch) truncated(head []byte, missing int) (_ []byte, length int) {
	length = int(min(uint64(len(head)+missing), s.machine.Vars[lower.Truncation]))
	return head[:min(len(head), length)], length
}

func (s *Switch) transmit(head []byte, missing int) {
	head, length := s.truncated(head, missing)
	s.send(int(s.machine.Vars[lower.OutputPort]), head, length)
}

func (s *Switch) send(port int, head []byte, length int) {
	switch c := &s.config; {
	case port == c.CPUPort && port != 0:
		if packet := s.program.schema.PacketIn.Decode(head); packet != nil && c.PacketIn != nil {
			c.PacketIn(packet)
		}
	case c.TransmitHead != nil:
		c.TransmitHead(port, head, length)
	case c.Transmit != nil:
		c.Transmit(port, head)
	}
}
