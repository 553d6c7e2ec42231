package engine

import (
	"time"

	"p4fair/internal/traffic"
	"p4fair/sim/internal/tcp"
)

// finiteFlows runs one entry's finite flows. Only a flow under way has a client and a server, and
// those are used again, with their alarms, so a flow that has ended costs only its finiteFlow.
//
// The two ends may be on different islands. Each keeps to its own fields, here and in finiteFlow.
type finiteFlows struct {
	flows  []finiteFlow
	config tcp.Config

	// The sending site's.
	data         *dataLine
	ports        *traffic.Ports
	started      int
	spareClients []*client

	// The receiving site's.
	acks         *ackLine
	spareServers []*receiver
}

type finiteFlow struct {
	traffic.Flow
	client  *client
	server  *receiver
	port    uint16 // set before the SYN leaves, and so before the server reads it
	arrived bool   // the server has had all of it
}

func (s *simulation) addFlows(entry int, ports *traffic.Ports) {
	f := &finiteFlows{ports: ports}
	for flow := range traffic.Flows(s.network, entry) {
		f.flows = append(f.flows, finiteFlow{Flow: flow})
	}
	// The entry's stop ends the arrivals, and lets the flows under way finish.
	f.data, f.acks, f.config = s.addLines(&s.network.Traffic[entry], never)
	f.data.finite, f.data.toFarEnd = f.flows, f.toServer
	f.data.setUnplanned()
	f.acks.finite, f.acks.toFarEnd = f.flows, f.toClient
	f.data.timers().set(f.data.timers().add(f), f.nextStart())
}

func (f *finiteFlows) nextStart() time.Duration {
	if f.started == len(f.flows) {
		return never
	}
	return f.data.sim.origin + f.flows[f.started].Start - f.data.nearDelay
}

// act starts the next flow.
func (f *finiteFlows) act(now time.Duration) time.Duration {
	flow := &f.flows[f.started]
	f.data.sim.recorder.FlowStarted(f.data.lsp, flow.Start, flow.Bytes)

	c, spare := takeSpare(&f.spareClients)
	if !spare {
		c.alarm = f.data.timers().add(c)
	}
	*c = client{sender: sender{line: f.data, flow: int32(f.started), alarm: c.alarm}, entry: f}
	if flow.port, c.ownsPort = f.ports.Take(); !c.ownsPort {
		flow.port = userPort(f.started) // it has to share one; the tag keeps their packets apart
	}
	flow.client = c
	f.data.timers().set(c.alarm, c.act(now))
	f.started++
	return f.nextStart()
}

// takeSpare gives the last of the spares, or else a new one.
func takeSpare[T any](spares *[]*T) (_ *T, spare bool) {
	last := len(*spares) - 1
	if last < 0 {
		return new(T), false
	}
	taken := (*spares)[last]
	*spares = (*spares)[:last]
	return taken, true
}

// client is the sending end of a finite flow.
type client struct {
	sender
	entry               *finiteFlows
	handshake           tcp.Handshake
	connected, ownsPort bool
}

func (c *client) act(now time.Duration) time.Duration {
	if c.connected {
		return c.sender.act(now)
	}
	retryAt, ok := c.handshake.SYN(now)
	if !ok {
		c.retire()
		return never
	}
	ecn := c.entry.config.ECN
	syn := outgoing{
		flags: flagSYN | onlyIf(ecn != tcp.NoECN && !c.handshake.Repeated(), flagECE|flagCWR),
		ecn:   onlyIf(ecn == tcp.PreciseECN, ect),
	}
	*c.line.send(now, c.line.pause(), c.flow, synBytes) = syn
	return retryAt
}

func (f *finiteFlows) toClient(now time.Duration, flow int32, packet ipPacket) {
	switch c, syn := f.flows[flow].client, packet.tcpHeader().isSYN(); {
	case c == nil:
	case syn && !c.connected:
		c.connect(now, packet.tcpHeader())
	case !syn:
		if c.receive(now, packet); c.tcp.Done() {
			c.retire()
		}
	}
}

func (c *client) connect(now time.Duration, answer *tcpHeader) {
	config := c.entry.config
	config.Segments = c.line.connection(c.flow).segments()
	if answer.flags()&flagECE == 0 {
		config.ECN = tcp.NoECN
	}
	c.tcp, c.connected = c.handshake.Establish(now, answer.echo(), config), true
	*c.line.send(now, 0, c.flow, tcpBytes) = outgoing{flags: flagACK, ecn: onlyIf(config.ECN == tcp.PreciseECN, ect)}
	c.line.timers().set(c.alarm, c.send(now))
}

func (c *client) retire() {
	flow := &c.entry.flows[c.flow]
	if c.ownsPort {
		c.entry.ports.Return(flow.port)
	}
	c.line.timers().set(c.alarm, never)
	flow.client, c.entry.spareClients = nil, append(c.entry.spareClients, c)
}

func (f *finiteFlows) toServer(now time.Duration, number int32, packet ipPacket) {
	flow, segments := &f.flows[number], f.acks.connection(number).segments()
	switch {
	case packet.tcpHeader().isSYN():
		if !flow.arrived {
			f.accept(now, number, packet.tcpHeader())
		}
	case packet.transportBytes() == tcpBytes: // the end of the handshake
	case flow.arrived: // the client has missed the last acknowledgement
		f.acks.acknowledge(now, number, &tcp.Ack{Next: segments, Echo: packet.tcpHeader().stamp()})
	default:
		if flow.server.receive(now, packet); flow.server.tcp.Next() == segments {
			f.finish(now, flow)
		}
	}
}

// accept answers a SYN. The first to arrive decides on ECN.
func (f *finiteFlows) accept(now time.Duration, number int32, syn *tcpHeader) {
	flow := &f.flows[number]
	if flow.server == nil {
		s, spare := takeSpare(&f.spareServers)
		if !spare {
			s.alarm = f.acks.timers().add(s)
		}
		*s = receiver{line: f.acks, flow: number, alarm: s.alarm}
		if syn.flags()&flagECE != 0 {
			s.tcp.ECN = f.config.ECN
		}
		flow.server = s
	}
	ack := tcp.Ack{Echo: syn.stamp(), ECE: flow.server.tcp.ECN != tcp.NoECN}
	*f.acks.send(now, 0, number, synBytes) = answer{Ack: ack, syn: true}
}

func (f *finiteFlows) finish(now time.Duration, flow *finiteFlow) {
	s, sim := flow.server, f.acks.sim
	if s.tcp.Deadline() != tcp.Never {
		s.acknowledge(now)
	}
	f.acks.timers().set(s.alarm, never)
	flow.server, flow.arrived, f.spareServers = nil, true, append(f.spareServers, s)
	sim.recorder.FlowFinished(f.data.lsp, flow.Start, flow.Bytes, now+f.acks.nearDelay-sim.origin)
}
