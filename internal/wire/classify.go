package wire

import "encoding/binary"

// Queue names one of a wire's queues. A higher one is served first.
type Queue uint8

// The queues. The first four have the numbers of their network.Class.
const (
	BE Queue = iota
	AF
	RT
	EF
	Control
	queueCount
)

// Kind is what a wire needs to know about a frame.
type Kind struct {
	Queue Queue
	// Overhead marks a frame that carries no customer's packet: all in the Control queue, and
	// management packets, which queue behind the data that they report on.
	Overhead bool
}

const (
	etherTypeOffset = 12
	etherTypeMPLS   = 0x8847
	labelOffset     = 14
	labelBytes      = 4
	labelShift      = 12
	expShift        = 9
	bottomOfStack   = 1 << 8
	oamAlertLabel   = 14 // RFC 3429; it takes the VPN label's place in a management packet
)

// queueOfEXP gives in-profile and out-of-profile af one queue, so that no flow is reordered.
var queueOfEXP = [8]Queue{BE, BE, AF, AF, RT, EF, Control, Control}

// Classify reads a frame's kind from its labels. A frame without one is best effort.
func Classify(frame []byte) Kind {
	if len(frame) < labelOffset+labelBytes || binary.BigEndian.Uint16(frame[etherTypeOffset:]) != etherTypeMPLS {
		return Kind{Queue: BE}
	}
	top, rest := binary.BigEndian.Uint32(frame[labelOffset:]), frame[labelOffset+labelBytes:]
	queue := queueOfEXP[top>>expShift&7]
	management := top&bottomOfStack == 0 && len(rest) >= labelBytes &&
		binary.BigEndian.Uint32(rest)>>labelShift == oamAlertLabel
	return Kind{Queue: queue, Overhead: queue == Control || management}
}
