// Package view is what a policy sees of a switch: the LSPs that pass it, its core ports, readings
// of its registers, and a way to say which entries it should hold and which packets it should
// send. A view does no I/O; the controller fills it and makes the switch follow it.
// Package policy gives users its types under aliases.
package view

import (
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// Switch is one switch under one policy.
type Switch struct {
	Model *network.Switch
	Hops  []*Hop  // in the order of the network's LSPs
	Ports []*Port // in the order of Model.Links
	Holder

	watched  []*Gauge // those of all its holders, or nil if they must be gathered anew
	unused   []Gauge  // see newGauge
	ledger   *ledger.Ledger
	outbox   []Packet
	warnings []string
	program  *pipeline.Program
	fault    error
}

// Hop is one LSP's passage through the switch. It lives, with its State and all that it holds,
// for as long as the LSP keeps its slot here; a reload or a new path may change its other fields.
type Hop struct {
	Placement
	In     *Port // the port that it comes in on; nil at the ingress
	Out    *Port // nil at the egress
	Return *Hop  // of the return LSP, if that passes here too
	State  any   // the policy's own
	Holder
}

// Placement is where the controller has put an LSP on a switch.
type Placement struct {
	LSP      *network.LSP
	Position int // in LSP.Hops
	Slot     pipeline.Slot
	InLabel  uint32 // the one in force; 0 at the ingress
	OutLabel uint32 // the one in force, which may differ from the model's; 0 at the egress
}

// IsIngress reports whether the LSP enters the core here.
func (h *Hop) IsIngress() bool { return h.In == nil && h.Out != nil }

// IsEgress reports whether the LSP leaves the core here.
func (h *Hop) IsEgress() bool { return h.In != nil && h.Out == nil }

// Port is a core port. It lives for as long as the switch has a link on that port number.
type Port struct {
	Number int
	Link   *network.Link // the direction that leaves the switch
	Hops   []*Hop        // those that leave by it
	State  any           // the policy's own
	Holder
}

// Packet is an IPv4 packet for the agent at the other end of a port's link.
type Packet struct {
	Port int
	IPv4 []byte
}

// Send queues an IPv4 packet for the neighbour's agent, and keeps the slice. It may get lost.
func (p *Port) Send(ipv4 []byte) { p.owner.outbox = append(p.owner.outbox, Packet{p.Number, ipv4}) }

// Port is the core port with that number, or nil.
func (s *Switch) Port(number int) *Port {
	for _, port := range s.Ports {
		if port.Number == number {
			return port
		}
	}
	return nil
}

// Warn tells the user of something that the policy cannot do.
func (s *Switch) Warn(text string) { s.warnings = append(s.warnings, text) }
