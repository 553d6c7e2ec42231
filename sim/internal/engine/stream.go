package engine

import (
	"time"

	"p4fair/internal/result"
	"p4fair/internal/traffic"
	"p4fair/runtime/network"
)

// stream is what one entry of the traffic plan sends into one LSP: its data, or its ACKs.
// Each of its parts is what one kind of event needs, and so lies together.
type stream struct {
	farEnd
	entrance
	nearEnd
}

// nearEnd is the sending site.
type nearEnd struct {
	sim       *simulation
	home      *island
	leaving   *result.Leaving
	nearDelay time.Duration // of its access line
	ipBytes   uint8         // in each packet's IP header
	unplanned bool          // the plan gives no rate for it, so its share follows what it offers
}

// entrance is where frames are made, and meet the ingress switch.
type entrance struct {
	first   visit
	ingress *node
	inPort  int32
	class   network.Class
	headers headers
}

// farEnd is the receiving site.
type farEnd struct {
	egress   *node
	outPort  int
	lsp      int
	arriving *result.Arriving
	farDelay time.Duration
	far      farHost

	// For endless TCP, the far ends of its flows: receivers for data, and senders for ACKs, with the line that they answer on.
	receivers []receiver
	senders   []sender
	acksBack  *ackLine
	dataBack  *dataLine
	firstFlow int // the number, among its LSP's flows, of the first
	// For finite flows, which come and go, it finds the far end.
	toFarEnd func(now time.Duration, flow int32, packet ipPacket)
}

// init is for an entry's own LSP, or for the return LSP, on which its addresses change places.
func (st *stream) init(s *simulation, lsp *network.LSP, plan *network.Traffic, protocol uint8) {
	from, to := plan.From, plan.To
	if lsp.Index != plan.LSP {
		from, to = to, from
	}
	class := plan.Class
	if class == network.EF && lsp.EF == 0 || class == network.RT && lsp.RT == 0 {
		class = network.AF
	}
	st.entrance = entrance{
		first: visit{stream: st}, ingress: s.nodes[lsp.From.Switch.Index], inPort: int32(lsp.From.Port), class: class,
		headers: newHeaders(lsp.From, from, to, protocol, plan.DSCP),
	}
	st.nearEnd = nearEnd{sim: s, home: st.ingress.island, leaving: s.recorder.Leaving(lsp.Index), nearDelay: lsp.From.Delay, ipBytes: st.headers.ipBytes}
	st.farEnd = farEnd{
		egress: s.nodes[lsp.To.Switch.Index], outPort: lsp.To.Port, lsp: lsp.Index, arriving: s.recorder.Arriving(lsp.Index),
		farDelay: lsp.To.Delay, far: newFarHost(lsp.To, from, to),
	}
}

// setUnplanned is for a stream whose rate the plan does not give. Only best effort has no share to follow it.
func (st *stream) setUnplanned() { st.unplanned = st.class != network.BE }

// calendar is that of the sending end.
func (st *stream) calendar() *calendar { return &st.home.calendar }

func (st *stream) timers() *timers { return &st.home.timers }

// offer records an IP packet that leaves the site at the given time.
func (e *nearEnd) offer(at time.Duration, size int) {
	e.leaving.Offered(at-e.sim.origin, size+traffic.CoreOverhead, e.unplanned)
}

// enter hands the ingress switch a frame: its head, and then so many zeros.
func (st *stream) enter(now time.Duration, flow int32, head []byte, zeros int) {
	pkt := st.home.packets.get()
	pkt.visit, pkt.flow, pkt.entered, pkt.class = &st.first, flow, now, st.class
	pkt.Fill(head, len(head)+zeros)
	st.ingress.receive(int(st.inPort), pkt)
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
	at := now + st.farDelay - st.egress.island.sim.origin
	st.arriving.Delivered(at, number, t.class, int(pkt.Length)-st.far.ipAt+traffic.CoreOverhead, now-t.entered)
}
