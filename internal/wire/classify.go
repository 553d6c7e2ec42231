package wire

import (
	"encoding/binary"

	"p4fair/runtime/network"
)

// Queue names one of a wire's queues. A higher one is served first.
type Queue uint8

// The queues.
const (
	BE Queue = iota
	AF
	Middle // of class af: policy fair's senders with a short backlog
	Acks   // of class af: acknowledgements, and policy fair's sparse senders
	RT
	EF
	Control
	queueCount
)

var classOfQueue = [queueCount]network.Class{network.BE, network.AF, network.AF, network.AF, network.RT, network.EF, network.EF}

// Class is that of the customers' packets in the queue.
func (q Queue) Class() network.Class { return classOfQueue[q] }

// Kind is what a wire needs to know about a frame.
type Kind struct {
	Queue Queue
	// Overhead marks a frame that carries no customer's packet: all in the Control queue, and
	// management packets, which queue behind the data that they report on.
	Overhead bool
	// Ack marks a bare acknowledgement that goes ahead of af's data.
	Ack bool
}

// IsAFData reports whether the frame's wait counts towards its link's queue in a result.
func (k Kind) IsAFData() bool { return AF <= k.Queue && k.Queue <= Acks && !k.Ack }

const (
	etherTypeOffset = 12
	etherTypeMPLS   = 0x8847
	labelOffset     = 14
	labelBytes      = 4
	labelShift      = 12
	expShift        = 9
	bottomOfStack   = 1 << 8
	markBits        = 3 // of the VPN label's EXP, which keeps the edge's mark in whichever lane a packet goes
	ackMark         = 1
	// Either takes the VPN label's place in a management packet: the G-ACh label (RFC 5586), or in
	// the older form the OAM alert.
	channelLabel  = 13
	oamAlertLabel = 14
)

// queueOfEXP gives in-profile and out-of-profile af one queue, so that no data is reordered.
var queueOfEXP = [8]Queue{BE, Acks, AF, AF, RT, EF, Control, Middle}

// Classify reads a frame's kind from its labels. A frame without one is best effort.
func Classify(frame []byte) Kind {
	if len(frame) < labelOffset+labelBytes || binary.BigEndian.Uint16(frame[etherTypeOffset:]) != etherTypeMPLS {
		return Kind{Queue: BE}
	}
	top := binary.BigEndian.Uint32(frame[labelOffset:])
	queue := queueOfEXP[top>>expShift&7]
	if top&bottomOfStack != 0 || len(frame) < labelOffset+2*labelBytes {
		return Kind{Queue: queue, Overhead: queue == Control}
	}
	inner := binary.BigEndian.Uint32(frame[labelOffset+labelBytes : labelOffset+2*labelBytes : labelOffset+2*labelBytes])
	return Kind{
		Queue:    queue,
		Overhead: queue == Control || inner>>labelShift == channelLabel || inner>>labelShift == oamAlertLabel,
		Ack:      queue == Acks && inner>>expShift&markBits == ackMark,
	}
}
