// Package meter turns the frames on the lab's cables into a result. It asks nothing of the
// switches, the controller or the senders, and it notices when the machine cannot keep up.
package meter

import (
	"net/netip"
	"time"

	"p4fair/bmv2/lab/internal/cabling"
	"p4fair/internal/result"
	"p4fair/internal/traffic"
	"p4fair/internal/wire"
	"p4fair/runtime/network"
)

// Meter is a cabling.Observer.
type Meter struct {
	network  *network.Network
	recorder *result.Recorder
	outbound map[pair]*network.LSP
	inbound  map[pair]*network.LSP
	endless  []int // flows of each LSP; higher numbers are those of finite flows
	journeys journeys
	cables   lags
	switches []lags
}

// pair is a site and a far host. An address alone could be any customer's.
type pair struct {
	site *network.Site
	peer netip.Addr
}

// New returns a meter that counts into the recorder.
func New(n *network.Network, recorder *result.Recorder) *Meter {
	m := &Meter{
		network: n, recorder: recorder, journeys: newJourneys(), switches: make([]lags, len(n.Switches)),
		outbound: map[pair]*network.LSP{}, inbound: map[pair]*network.LSP{}, endless: traffic.EndlessFlows(n),
	}
	watch := func(lsp *network.LSP, from, to netip.Addr) {
		m.outbound[pair{lsp.From, to}], m.inbound[pair{lsp.To, from}] = lsp, lsp
	}
	for _, lsp := range n.LSPs {
		watch(lsp, lsp.From.Host(), lsp.To.Host())
	}
	for _, plan := range n.Traffic {
		lsp := n.LSPs[plan.LSP]
		if watch(lsp, plan.From, plan.To); lsp.Return != nil {
			watch(lsp.Return, plan.To, plan.From)
		}
	}
	return m
}

// Entered counts what a site offers, and times what comes out of a switch.
func (m *Meter) Entered(at time.Duration, cable cabling.Cable, frame []byte) (held time.Duration) {
	p, ok := parse(frame)
	if !ok {
		return 0
	}
	if cable.FromSite != nil {
		if lsp := m.outbound[pair{cable.FromSite, p.to()}]; lsp != nil {
			// The plan gives no rate for ACKs or finite flows, so their share follows what they offer.
			unplanned := (p.ack || p.flow >= m.endless[lsp.Index]) && m.classOf(lsp, &p) != network.BE
			m.recorder.Leaving(lsp.Index).Offered(at, p.length+traffic.CoreOverhead, unplanned)
		}
		return 0
	}
	kind := wire.Classify(frame)
	record, ok := m.journeys.get(p.identity)
	if !ok || kind.Overhead {
		return 0
	}
	held = max(0, at-record.handed)
	if m.measuring(at) {
		m.switches[cable.FromSwitch.Index].add(held)
	}
	record.emitted = at
	if labelled := len(frame) >= p.length+traffic.CoreOverhead; labelled {
		record.class = kind.Queue.Class()
	}
	m.journeys.put(at, p.identity, record)
	return held
}

// Transmitted counts a link's load and the wait in its af queue.
func (m *Meter) Transmitted(link *network.Link, t wire.Transmission) {
	m.recorder.Link(link.Index).Transmitted(t.Start, t.Length, t.Overhead, t.DataWait())
}

// Left counts what reaches a far site, and notes what goes into a switch.
func (m *Meter) Left(at, late time.Duration, cable cabling.Cable, frame []byte) {
	if m.measuring(at) {
		m.cables.add(late)
	}
	p, ok := parse(frame)
	switch {
	case !ok:
	case cable.ToSite != nil:
		m.deliver(at, cable.ToSite, &p)
	case cable.FromSite != nil:
		if lsp := m.outbound[pair{cable.FromSite, p.to()}]; lsp != nil {
			m.journeys.put(at, p.identity, journey{ingress: at + late, handed: at + late, class: m.classOf(lsp, &p)})
		}
	default:
		if record, ok := m.journeys.get(p.identity); ok && !wire.Classify(frame).Overhead {
			record.handed = at + late
			m.journeys.put(at, p.identity, record)
		}
	}
}

func (m *Meter) deliver(at time.Duration, site *network.Site, p *packet) {
	lsp := m.inbound[pair{site, p.from()}]
	if lsp == nil {
		return
	}
	class, delay := m.classOf(lsp, p), memory
	if record, ok := m.journeys.get(p.identity); ok {
		class, delay = record.class, max(0, record.emitted-record.ingress)
		m.journeys.forget(p.identity)
	}
	m.recorder.Arriving(lsp.Index).Delivered(at, p.flow, class, p.length+traffic.CoreOverhead, delay)
}

// classOf is the class that the contract gives a packet. It stands until a label shows the real
// one, which none does between two sites of one switch.
func (m *Meter) classOf(lsp *network.LSP, p *packet) network.Class {
	class := m.network.DSCP[p.dscp]
	if class == network.EF && lsp.EF == 0 || class == network.RT && lsp.RT == 0 {
		return network.AF
	}
	return class
}

func (m *Meter) measuring(at time.Duration) bool { return at >= m.network.Run.Warmup }
