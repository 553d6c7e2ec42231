package engine

import (
	"time"

	"p4fair/internal/fifo"
	"p4fair/internal/result"
	"p4fair/internal/tofino"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// generator is a Tofino's packet generator. It stands still until the controller has set its period.
type generator struct {
	node    *node
	alarm   alarm
	running bool
}

// start is for after each write, which may have set the period.
func (g *generator) start() {
	if !g.running {
		g.running = true
		g.node.island.calendar.hasten(g.alarm, g.node.island.now)
	}
}

func (g *generator) act(now time.Duration) time.Duration {
	g.node.current = &untagged
	period := g.node.device.Tick()
	if g.running = period > 0; !g.running {
		return never
	}
	return now + period
}

// enqueue takes a packet from a Tofino's ingress. A site's port has no queue, and under a baseline
// the queues are the wire's.
func (n *node) enqueue(port, qid int, head []byte, length int) {
	if l := n.linkAt(port); l != nil && !l.wire.HasBaseline() {
		l.queues.push(qid, head, length)
	} else {
		n.device.Dequeue(head, length, 0)
	}
}

// portQueues is the traffic manager's part of a Tofino's core port. Packets wait here between
// ingress and egress, in strict priority, and reach the wire only when it is free.
type portQueues struct {
	node  *node
	link  *link
	alarm alarm

	buffer  int // cells, for each queue
	oneFIFO bool
	queues  [tofino.Queues]cellQueue
	waiting int
	freeAt  time.Duration
	waited  time.Duration // by the packet that is in egress
}

type cellQueue struct {
	packets fifo.Queue[queued]
	cells   int
}

type queued struct {
	packet *packet
	since  time.Duration
}

func newPortQueues(n *node, l *link, model *network.Link) *portQueues {
	q := &portQueues{node: n, link: l, buffer: model.Buffer * tofino.Cells(pipeline.FullFrame), oneFIFO: model.Queues == 1}
	q.alarm = n.island.calendar.add(q)
	return q
}

func (q *portQueues) push(qid int, head []byte, length int) {
	home := q.node.island
	pkt := home.packets.get()
	pkt.Fill(head, length)
	pkt.tag = *q.node.current
	if q.oneFIFO {
		qid = 0
	}
	queue, cells := &q.queues[min(qid, len(q.queues)-1)], tofino.Cells(length)
	if queue.cells+cells > q.buffer {
		q.link.lose(pkt, home.now, result.QueueFull)
		return
	}
	queue.packets.Push(queued{pkt, home.now})
	queue.cells += cells
	if q.waiting++; q.waiting == 1 {
		home.calendar.hasten(q.alarm, max(home.now, q.freeAt))
	}
}

// pop takes the next packet, and says how many cells it leaves behind in its queue.
func (q *portQueues) pop() (next queued, depth int) {
	qid := len(q.queues) - 1
	for q.queues[qid].packets.Len() == 0 {
		qid--
	}
	queue := &q.queues[qid]
	next = queue.packets.Pop()
	queue.cells -= tofino.Cells(int(next.packet.Length))
	q.waiting--
	return next, queue.cells
}

func (q *portQueues) act(now time.Duration) time.Duration {
	w := q.link.wire
	for q.waiting > 0 {
		if w.Advance(now); !w.HasBaseline() {
			if q.freeAt = max(q.freeAt, w.FreeAt()); q.freeAt > now {
				return q.freeAt
			}
		}
		next, depth := q.pop()
		length := int(next.packet.Length)
		q.node.current, q.waited = &next.packet.tag, now-next.since
		q.node.device.Dequeue(next.packet.Head(), length, depth)
		q.node.island.packets.put(next.packet)
		// A packet that egress drops has had its turn all the same.
		if q.freeAt, q.waited = w.FreeAt(), 0; q.freeAt <= now {
			q.freeAt = now + w.TimeFor(length)
		}
	}
	return never
}

// flush loses all that waits, as a chip does when it loads a program.
func (q *portQueues) flush() {
	for q.waiting > 0 {
		next, _ := q.pop()
		q.link.lose(next.packet, q.node.island.now, result.LinkDown)
	}
}
