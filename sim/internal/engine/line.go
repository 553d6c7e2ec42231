package engine

import (
	"math"
	"math/rand/v2"
	"time"

	"p4fair/internal/fifo"
	"p4fair/runtime/network"
	"p4fair/sim/internal/tcp"
)

// line is the access line of one entry's TCP flows. It holds what they have sent until that
// reaches the switch, and never reorders.
//
// A host hears only from its access line, so it may as well act on a frame the moment that the
// switch sends it, provided that its answer takes the line's delay twice. That saves an event
// for each packet. Hosts so run one delay ahead of the network.
type line[T any] struct {
	stream
	lineState[T]
}

type lineState[T any] struct {
	pending   fifo.Queue[onLine[T]]
	finite    []finiteFlow // nil if its flows are endless
	alarm     alarm
	payload   segmentSize
	firstPort int32 // the number, among its LSP's flows, of the first

	// Of a dataLine.
	stop     time.Duration // of its senders
	maxPause time.Duration
	random   rand.PCG
}

type onLine[T any] struct {
	due   time.Duration
	flow  int32
	stamp tcp.Stamp
	item  T
}

// siteLead is how far the TCP senders run ahead of the network, at most.
func siteLead(n *network.Network) (lead time.Duration) {
	for _, plan := range n.Traffic {
		if plan.TCP > 0 || plan.Flows != nil {
			lead = max(lead, n.LSPs[plan.LSP].From.Delay)
		}
	}
	return lead
}

// send puts a segment on the line, and returns its item to be filled. Its length counts its TCP header and its data.
func (l *line[T]) send(now, pause time.Duration, flow int32, length int) *T {
	l.offer(now+l.nearDelay, int(l.ipBytes)+length)
	due := now + 2*l.nearDelay + pause
	if l.pending.Len() == 0 {
		l.calendar().set(l.alarm, due)
	}
	sent := l.pending.Extend()
	sent.due, sent.flow, sent.stamp = due, flow, tcp.StampAt(now)
	return &sent.item
}

// connection is what the headers of one of the line's flows are made from.
func (l *line[T]) connection(flow int32) connection {
	if l.finite == nil {
		return connection{size: l.payload, port: userPort(int(l.firstPort + flow)), bytes: math.MaxInt64}
	}
	// As in Linux, a port's next flow starts at another number, or Wireshark would take it for the last.
	const scatter = 0x9e37_79b9
	return connection{size: l.payload, port: l.finite[flow].port, syn: uint32(flow) * scatter, bytes: l.finite[flow].Bytes}
}

func (l *line[T]) due(now time.Duration) time.Duration {
	if l.pending.Len() == 0 {
		return never
	}
	return max(l.pending.At(0).due, now)
}

// outgoing is a sender's packet: a segment of data, or one of the handshake, which has none.
type outgoing struct {
	seq        int64
	bytes      int32
	flags, ecn uint8
}

// dataLine carries what senders send.
type dataLine struct{ line[outgoing] }

// pause is how long a host takes over a segment: up to one packet time of the path's slowest
// link. Without it, a flow clocked by that link meets the queue at one phase of its service for
// ever, and drop-tail shares hang on microseconds of delay.
func (l *dataLine) pause() time.Duration {
	return time.Duration(float64(l.random.Uint64()>>11) / (1 << 53) * float64(l.maxPause))
}

func (l *dataLine) act(now time.Duration) time.Duration {
	sent := l.pending.At(0)
	flow, c, out := sent.flow, l.connection(sent.flow), sent.item
	var fields tcpFields // a literal would be built aside and copied, which stalls the processor
	fields.from, fields.to, fields.seq, fields.ack = c.port, discardPort, c.firstByte(out.seq), 1
	fields.stamp, fields.flags, fields.ecn = sent.stamp, out.flags, out.ecn
	l.pending.Skip(1)
	if out.flags&flagSYN != 0 {
		fields.seq, fields.ack = c.syn, 0
		l.enter(now, flow, l.headers.syn(&fields, l.payload), 0)
	} else {
		l.enter(now, flow, l.headers.segment(&fields, int(out.bytes)), int(out.bytes))
	}
	return l.due(now)
}

// answer is a receiver's packet: an acknowledgement of data, or of a SYN.
type answer struct {
	tcp.Ack
	syn bool
}

// ackLine carries what receivers send.
type ackLine struct {
	line[answer]
	ecn uint8 // in each packet's IP header
}

func (l *ackLine) act(now time.Duration) time.Duration {
	sent := l.pending.At(0)
	flow, c, ack := sent.flow, l.connection(sent.flow), &sent.item.Ack
	var edges [2 * tcp.MaxBlocks]uint32
	for i, block := range ack.Blocks[:ack.Count] {
		edges[2*i], edges[2*i+1] = c.firstByte(block.Start), c.firstByte(block.End)
	}
	var fields tcpFields
	fields.from, fields.to, fields.seq, fields.ack = discardPort, c.port, 1, c.firstByte(ack.Next)
	fields.stamp, fields.echo, fields.edges = sent.stamp, ack.Echo, edges[:2*ack.Count]
	fields.flags, fields.ecn = flagACK|onlyIf(ack.ECE, flagECE), l.ecn
	if l.pending.Skip(1); sent.item.syn {
		fields.seq, fields.flags = 0, fields.flags|flagSYN
		l.enter(now, flow, l.headers.syn(&fields, l.payload), 0)
	} else {
		l.enter(now, flow, l.headers.segment(&fields, 0), 0)
	}
	return l.due(now)
}

func (l *ackLine) acknowledge(now time.Duration, flow int32, ack *tcp.Ack) {
	a := l.send(now, 0, flow, ackSize(ack))
	a.Ack, a.syn = *ack, false
}

// ackSize is the size of the TCP header that carries ack.
func ackSize(ack *tcp.Ack) int {
	if ack.Count == 0 {
		return tcpBytes
	}
	return tcpBytes + 4 + ack.Count*blockBytes
}
