package engine

import (
	"cmp"
	"time"

	"p4fair/internal/result"
	"p4fair/internal/wire"
	"p4fair/runtime/network"
)

// link carries frames from a port of one switch to a port of another.
type link struct {
	from    *island // which owns the wire
	index   int
	drop    func(head []byte) bool // Options.Drop, or nil
	wire    *wire.Wire[*packet]
	capture *wire.Capture // or nil
	queues  *portQueues   // nil unless it leaves a Tofino

	to      *node
	toPort  int
	crosses bool  // to another island
	alarm   alarm // in its island's calendar, unless it crosses
}

func (s *simulation) addLinks() {
	s.links = make([]*link, len(s.network.Links))
	for i, model := range s.network.Links {
		from, to := s.nodes[model.From.Index], s.nodes[model.To.Index]
		l := &link{from: from.island, index: i, to: to, toPort: model.ToPort, crosses: from.island != to.island}
		if l.crosses {
			l.from.exits, s.crossings = append(l.from.exits, l), append(s.crossings, l)
		} else {
			l.alarm = l.from.calendar.add(l)
		}
		if s.options.Drop != nil {
			l.drop = func(head []byte) bool {
				return l.from.now >= s.origin && s.options.Drop(l.from.now-s.origin, model, head)
			}
		}
		if from.ticks != nil {
			l.queues = newPortQueues(from, l, model)
		}
		from.plug(model.FromPort, l)
		s.links[i] = l
	}
	s.wires = wire.NewCore(s.network, func(model *network.Link) wire.Driver[*packet] {
		l := s.links[model.Index]
		return wire.Driver[*packet]{Transmitted: l.observer(), Lost: l.lose, LSP: lspOf, Head: (*packet).head}
	})
	for i, l := range s.links {
		l.wire = s.wires.Wires[i]
	}
}

func lspOf(pkt *packet) int {
	if pkt.stream == nil {
		return result.NoLSP
	}
	return pkt.stream.lsp
}

// send queues a frame that a switch has sent while it handled a packet with the given tag.
func (l *link) send(head []byte, length int, t *tag) {
	if l.drop != nil && l.drop(head) {
		return
	}
	home := l.from
	kind, pkt := wire.Classify(head), home.packets.get()
	pkt.fill(head, length)
	if kind.Overhead {
		pkt.tag = tag{}
	} else {
		pkt.tag, pkt.class = *t, kind.Queue.Class()
	}
	if l.wire.Send(home.now, pkt, kind, length) && !l.crosses {
		home.calendar.hasten(l.alarm, l.wire.Due())
	}
}

// handOver gives the far end's island the frames that arrive before end.
func (l *link) handOver(end time.Duration) {
	far := l.to.island
	list := far.arrivals.list
	for pkt, at := range l.wire.Take(end - 1) {
		list = append(list, arrival{at, pkt, l})
	}
	if count := len(list) - len(far.arrivals.list); count > 0 {
		far.arrivals.list = list
		far.arrivals.endRun()
		// Or packets would pile up where traffic ends, and be made anew where it starts.
		far.packets.lend(&l.from.packets, count)
	}
}

func (l *link) act(now time.Duration) time.Duration {
	if pkt, ok := l.wire.Receive(now); ok {
		l.deliver(pkt)
	}
	return l.wire.Due()
}

func (l *link) deliver(pkt *packet) {
	to := l.to
	to.current = pkt.tag
	to.device.ReceiveHead(l.toPort, pkt.head(), int(pkt.length))
	to.island.packets.put(pkt)
}

// observer is a function in place of a method, whose value would cost each frame a call.
func (l *link) observer() func(*packet, wire.Transmission) {
	s := l.from.sim
	return func(pkt *packet, sent wire.Transmission) {
		if sent.Start < s.origin {
			return
		}
		at := sent.Start - s.origin
		if l.capture != nil {
			l.capture.Write(time.Unix(0, int64(at)), pkt.head(), sent.Length)
		}
		if l.queues != nil {
			sent.Wait += l.queues.waited
		}
		s.recorder.Transmitted(at, l.index, sent.Length, sent.Overhead, sent.DataWait())
	}
}

func (l *link) lose(pkt *packet, at time.Duration, reason string) {
	if s := l.from.sim; at >= s.origin {
		s.recorder.Dropped(at-s.origin, l.index, lspOf(pkt), reason)
	}
	l.from.packets.put(pkt)
}

func (s *simulation) openCaptures() error {
	if s.options.PcapDir == "" {
		return nil
	}
	captures, err := wire.NewCaptures(s.options.PcapDir, s.network.Links)
	for i, capture := range captures {
		s.links[i].capture = capture
	}
	return err
}

func (s *simulation) closeCaptures() error {
	var first error
	for _, l := range s.links {
		if l.capture != nil {
			first = cmp.Or(first, l.capture.Close())
		}
	}
	return first
}
