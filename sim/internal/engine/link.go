package engine

import (
	"cmp"
	"time"

	"p4fair/internal/fifo"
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

	overheads fifo.Queue[time.Duration] // see nextOverhead
	visits    slab[visit]               // at the far end
	to        *node
	toPort    int
	crosses   bool  // to another island
	alarm     alarm // in its island's calendar, unless it crosses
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
		return wire.Driver[*packet]{Transmitted: l.observer(), Lost: l.lose, LSP: lspOf, Head: (*packet).Head}
	})
	for i, l := range s.links {
		l.wire = s.wires.Wires[i]
	}
}

func lspOf(pkt *packet) int {
	if pkt.visit == nil {
		return result.NoLSP
	}
	return pkt.visit.stream.lsp
}

// send queues a frame that a switch has sent. It has the tag of the one which the switch was handling.
func (l *link) send(pkt *packet) {
	if l.drop != nil && l.drop(pkt.Head()) {
		l.from.packets.put(pkt)
		return
	}
	kind, home := wire.Classify(pkt.Head()), l.from
	if pkt.link, pkt.class = l, kind.Queue.Class(); kind.Overhead {
		pkt.tag = tag{}
	} else if home.crowded && pkt.visit != nil {
		pkt.visit = pkt.visit.onward(l)
	}
	if l.wire.Send(home.now, pkt, kind, int(pkt.Length)) && !l.crosses {
		home.calendar.hasten(l.alarm, l.wire.Due())
	}
}

// handOver gives the far end's island the frames that arrive before end.
func (l *link) handOver(end time.Duration) {
	if far := l.to.island; far.arrivals.add(l.wire, end-1) {
		// Or packets would pile up where traffic ends, and be made anew where it starts.
		far.packets.share(&l.from.packets)
	}
}

func (l *link) act(now time.Duration) time.Duration {
	if pkt, ok := l.wire.Receive(now); ok {
		l.to.receive(l.toPort, pkt)
	}
	return l.wire.Due()
}

// observer returns what the wire calls for each frame that it sends. Most links need only a count.
//
//go:noinline // or nothing would be inlined in the copies of its functions
func (l *link) observer() func(*packet, wire.Transmission) {
	s := l.from.sim
	log, delay := s.recorder.Link(l.index), s.network.Links[l.index].Delay
	count := func(_ *packet, sent wire.Transmission) {
		if sent.Overhead {
			l.noteOverhead(l.wire.FreeAt() + delay)
		}
		log.Transmitted(sent.Start-s.origin, sent.Length, sent.Overhead, sent.DataWait())
	}
	if l.queues == nil && s.options.PcapDir == "" {
		return count
	}
	return func(pkt *packet, sent wire.Transmission) {
		if l.queues != nil {
			sent.Wait += l.queues.waited
		}
		if count(pkt, sent); l.capture != nil && sent.Start >= s.origin {
			l.capture.Write(time.Unix(0, int64(sent.Start-s.origin)), pkt.Head(), sent.Length)
		}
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
