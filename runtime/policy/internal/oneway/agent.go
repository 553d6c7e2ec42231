// Package oneway is the agent of policies wpfra and hose. The egress of each path sends control
// packets back along it, each switch adds its link's fair rate, and the ingress turns those
// into rates for its LSPs.
package oneway

import (
	"math"
	"net/netip"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/datagram"
	"p4fair/runtime/internal/feedback"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy/internal/edge"
)

// Config holds an agent's constants.
type Config struct {
	Source edge.Config
	Pace   edge.Pace
	Target edge.Target
	Alpha  float64
	Bound  units.Rate // IB: the most by which a unit of weight may speed up in one round
	// Hoses makes all the LSPs from one site share one weight. A pipe then counts as idle when
	// it has sent nothing for the time Measure.
	Hoses   bool
	Measure time.Duration
}

// Agent runs one switch.
type Agent struct {
	config Config
	sw     *view.Switch
	paths  map[uint64]*path
	ending []*path // those of which this switch is the egress
	hoses  []*bundle
	meters int
}

// path is the switch's part in one sequence of switches. All LSPs that take it share its packets.
type path struct {
	id       uint64
	in, out  *view.Port
	ingress  netip.Addr
	arrivals []*arrival // at the egress
	lastSent time.Duration
	size     int       // of its control packets when they arrive
	hoses    []*bundle // at the ingress
	links    []feedback.Link

	lag     time.Duration // from a control packet passing here until data at its rate arrives here
	carried uint64        // the number of the link's estimate that its last control packet took
}

// arrival is an LSP at its egress.
type arrival struct {
	meter edge.Meter
	rate  units.Rate
}

// New makes an agent.
func New(config Config) *Agent { return &Agent{config: config} }

// Configure takes the agent's switch, the only one in the list.
func (a *Agent) Configure(now time.Duration, _ *network.Network, switches []*view.Switch) {
	a.sw = switches[0]
	for _, port := range a.sw.Ports {
		a.configureLink(port)
	}
	before := a.paths
	a.paths, a.ending, a.hoses, a.meters = map[uint64]*path{}, nil, nil, 0
	bundles := map[*network.Site]*bundle{}
	for _, hop := range a.sw.Hops {
		if hop.LSP.Customer.Cross || hop.In == nil && hop.Out == nil {
			continue
		}
		switch p := a.pathOf(now, hop, before); {
		case hop.IsIngress():
			a.addPipe(hop, p, bundles)
		case hop.IsEgress():
			if hop.State == nil {
				hop.State = &arrival{}
			}
			state := hop.State.(*arrival)
			state.meter.Watch(hop)
			p.arrivals = append(p.arrivals, state)
			a.meters++
		}
	}
}

func (a *Agent) configureLink(port *view.Port) {
	if port.State == nil {
		port.State = &link{
			outlet:  edge.NewOutlet(a.sw, port),
			arrived: port.Watch(pipeline.PortBytes(port.Number)), packets: port.Watch(pipeline.PortPackets(port.Number)),
		}
	}
	l := port.State.(*link)
	l.id, l.Alpha, l.MinFlows = edge.Identity(port.Link.From.Name, port.Link.To.Name), a.config.Alpha, math.Inf(1)
	l.model, l.longestLag, l.weights = port.Link, 0, 0
	counted := map[*network.Site]bool{}
	for _, hop := range port.Hops {
		if !hop.LSP.Customer.Cross && !counted[hop.LSP.From] {
			l.weights += a.weight(hop.LSP)
			counted[hop.LSP.From] = a.config.Hoses
		}
		l.MinFlows, l.longestLag = min(l.MinFlows, a.weight(hop.LSP)), max(l.longestLag, lagAt(hop))
	}
}

// lagAt is the round trip between a hop and its ingress.
func lagAt(hop *view.Hop) time.Duration { return edge.RoundTrip(hop.LSP.Hops[:hop.Position]) }

func (a *Agent) weight(lsp *network.LSP) float64 {
	if a.config.Hoses {
		return lsp.Customer.Weight
	}
	return lsp.Customer.Weight * lsp.Weight
}

func (a *Agent) pathOf(now time.Duration, hop *view.Hop, before map[uint64]*path) *path {
	names := make([]string, len(hop.LSP.Hops))
	for i, step := range hop.LSP.Hops {
		names[i] = step.Switch.Name
	}
	id := edge.Identity(names...)
	if p := a.paths[id]; p != nil {
		return p
	}
	p := &path{
		id: id, in: hop.In, out: hop.Out, ingress: datagram.Address(names[0]),
		size:     edge.FrameSize(feedback.Size(len(names) - 1)),
		lastSent: now - a.config.Pace.Spread(id), lag: lagAt(hop),
	}
	if old := before[id]; old != nil {
		p.lastSent, p.links = old.lastSent, old.links
	}
	if a.paths[id] = p; hop.IsEgress() {
		a.ending = append(a.ending, p)
	}
	return p
}

// Step plays the switch's three parts: core, ingress and egress.
func (a *Agent) Step(now time.Duration) {
	for _, port := range a.sw.Ports {
		if l := port.State.(*link); l.step(now, a.config.Target, len(port.Hops) > 0) {
			port.Report("fair_mbps", l.fair.Mbps())
		}
	}
	idleEvery := edge.IdleEvery(a.meters)
	for _, hose := range a.hoses {
		hose.step(now, idleEvery)
	}
	for _, p := range a.ending {
		var rate units.Rate
		for _, lsp := range p.arrivals {
			if reading, ok := lsp.meter.Read(idleEvery); ok {
				lsp.rate = reading.Assured
			}
			rate += lsp.rate
		}
		if a.config.Pace.Due(now, p.lastSent+a.config.Pace.Period(p.size, rate)) {
			p.lastSent = now
			header := datagram.Header{From: datagram.Address(a.sw.Model.Name), To: p.ingress, Protocol: feedback.Protocol}
			p.in.Send(header.Wrap(feedback.Packet{Path: p.id}.Marshal()))
		}
	}
}

// Receive takes a control packet from the next switch of its path.
func (a *Agent) Receive(now time.Duration, port *view.Port, ipv4 []byte) {
	header, packet, ok := edge.Open(port, ipv4, feedback.Protocol, feedback.Parse)
	if !ok {
		return
	}
	p := a.paths[packet.Path]
	if p == nil || p.out != port {
		edge.Count(port, edge.Stray)
		return
	}
	l := port.State.(*link)
	if l.fair == 0 {
		return
	}
	packet.Add(l.announce(now, p, a.config.Pace.Interval))
	if p.in != nil {
		p.in.Send(header.Wrap(packet.Marshal()))
		return
	}
	p.links = packet.Links
	for _, hose := range p.hoses {
		hose.learn(now, p)
	}
}
