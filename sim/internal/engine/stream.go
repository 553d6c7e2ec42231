package engine

import (
	"time"

	"p4fair/internal/traffic"
	"p4fair/runtime/network"
)

// stream is what one entry of the traffic plan sends into one LSP: its data, or its ACKs.
type stream struct {
	sim             *simulation
	home            *island // of the sending end
	lsp             int
	class           network.Class
	ingress, egress *node
	inPort, outPort int
	nearDelay       time.Duration // of the sending site's access line
	farDelay        time.Duration
	far             farHost
	unplanned       bool // the plan gives no rate for it, so its share follows what it offers

	// For endless TCP, the far ends of its flows: receivers for data, and senders for ACKs.
	receivers []receiver
	senders   []sender
	firstFlow int // the number, among its LSP's flows, of the first
	// For finite flows, which come and go, it finds the far end.
	toFarEnd func(now time.Duration, flow int32, packet ipPacket)

	first   visit
	headers headers
}

// newStream is for an entry's own LSP, or for the return LSP, on which its addresses change places.
func (s *simulation) newStream(lsp *network.LSP, plan *network.Traffic, protocol uint8) stream {
	from, to := plan.From, plan.To
	if lsp.Index != plan.LSP {
		from, to = to, from
	}
	class := plan.Class
	if class == network.EF && lsp.EF == 0 || class == network.RT && lsp.RT == 0 {
		class = network.AF
	}
	return stream{
		sim: s, lsp: lsp.Index, class: class, headers: newHeaders(lsp.From, from, to, protocol, plan.DSCP), far: newFarHost(lsp.To, from, to),
		home: s.nodes[lsp.From.Switch.Index].island, ingress: s.nodes[lsp.From.Switch.Index], inPort: lsp.From.Port, nearDelay: lsp.From.Delay,
		egress: s.nodes[lsp.To.Switch.Index], outPort: lsp.To.Port, farDelay: lsp.To.Delay,
	}
}

// calendar is that of the sending end.
func (st *stream) calendar() *calendar { return &st.home.calendar }

func (st *stream) timers() *timers { return &st.home.timers }

// offer records an IP packet that leaves the site at the given time.
func (st *stream) offer(at time.Duration, size int) {
	st.sim.recorder.Offered(at-st.sim.origin, st.lsp, size+traffic.CoreOverhead, st.unplanned && st.class != network.BE)
}

// enter hands the ingress switch a frame: its head, and then so many zeros.
func (st *stream) enter(now time.Duration, flow int32, head []byte, zeros int) {
	pkt := st.home.packets.get()
	if st.first.stream == nil { // only now is it sure to stay where it is
		st.first.stream = st
	}
	pkt.visit, pkt.flow, pkt.entered, pkt.class = &st.first, flow, now, st.class
	pkt.Fill(head, len(head)+zeros)
	st.ingress.receive(st.inPort, pkt)
}

// leave takes a frame that the egress switch sends to the far site.
func (st *stream) leave(now time.Duration, pkt *packet) {
	t, head := &pkt.tag, pkt.Head()
	// A host ignores what is not addressed to it, unless it is asked for its own address.
	if !st.far.accepts(head) {
		if answer := st.far.answer(head); answer != nil {
			st.egress.device.Receive(st.outPort, answer)
		}
		return
	}
	packet, number := ipPacket(head[st.far.ipAt:]), -1
	switch {
	case st.senders != nil:
		st.senders[t.flow].receive(now, packet)
	case st.receivers != nil:
		st.receivers[t.flow].receive(now, packet)
		number = st.firstFlow + int(t.flow)
	case st.toFarEnd != nil:
		st.toFarEnd(now, t.flow, packet)
	}
	at := now + st.farDelay - st.sim.origin
	st.sim.recorder.Delivered(at, st.lsp, number, t.class, int(pkt.Length)-st.far.ipAt+traffic.CoreOverhead, now-t.entered)
}
