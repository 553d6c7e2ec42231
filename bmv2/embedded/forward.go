package embedded

import (
	"math"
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
	if s.busy || s.device == nil || s.tna {
		s.receiveOtherwise(port, head, length)
		return
	}
	s.busy = true
	m := s.machine
	admit(m, s.config.Now(), port, head, length)
	// What follow would do, with fewer calls for the usual packet.
	verdict, port := lower.Verdict(m.Run(int(lower.Receive), head)), int(m.Vars[lower.OutputPort])
	if c := &s.config; verdict == lower.Deparsed && m.Vars[lower.Truncation] == math.MaxUint64 && c.TransmitHead != nil && port != c.CPUPort {
		deparsed := m.Packet(int(m.Vars[lower.Cursor]))
		c.TransmitHead(port, deparsed, len(deparsed)+length-len(head))
	} else {
		s.follow(verdict, head, length)
	}
	if s.waiting.len() > 0 {
		s.drain()
	}
	s.busy = false
}

func (s *Switch) receiveOtherwise(port int, head []byte, length int) {
	switch {
	case s.device == nil:
	case s.tna:
		s.arrive(port, head, length, s.config.Now())
	default:
		s.waiting.push(lower.Receive, head, length).port = port
	}
}

// admit tells the program of a new packet.
func admit(m *vm.Machine, now time.Duration, port int, head []byte, length int) {
	m.Now = now
	m.Vars[lower.Clock] = uint64(now) / uint64(time.Microsecond)
	m.Vars[lower.ArrivalPort] = uint64(port)
	m.Vars[lower.ArrivalLength] = uint64(length)
	m.Vars[lower.Available] = uint64(len(head))
}

// run takes a packet from the start of a routine to its fate.
func (s *Switch) run(routine lower.Routine, head []byte, length int) {
	s.follow(lower.Verdict(s.machine.Run(int(routine), head)), head, length)
}

func (s *Switch) follow(verdict lower.Verdict, head []byte, length int) {
	switch verdict {
	case lower.Deparsed:
		s.transmit(length - len(head))
	case lower.Unusual:
		s.run(lower.Reenter, head, length)
	case lower.AfterIngress:
		s.afterIngress(head, length)
	case lower.AfterEgress:
		s.afterEgress(head, length)
	case lower.Dropped, lower.Parsed:
	}
}

// deparsed returns the packet that the deparser has made.
func (s *Switch) deparsed(missing int) (head []byte, length int) {
	m := s.machine
	head = m.Packet(int(m.Vars[lower.Cursor]))
	length = int(min(uint64(len(head)+missing), m.Vars[lower.Truncation]))
	return head[:min(len(head), length)], length
}

// transmit sends the deparsed packet, of which so many bytes are not at hand.
func (s *Switch) transmit(missing int) {
	head, length := s.deparsed(missing)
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
