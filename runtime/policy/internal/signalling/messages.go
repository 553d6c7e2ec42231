package signalling

import (
	"cmp"
	"fmt"
	"time"

	"p4fair/runtime/internal/datagram"
	"p4fair/runtime/internal/rsvp"
	"p4fair/runtime/policy/internal/edge"
)

// path handles a PATH message, whether it starts here or came from the switch before.
func (a *Agent) path(now time.Duration, s *session, m *rsvp.Message) {
	s.join(m.Weight)
	s.expires = now + rsvp.Lifetime(m.Refresh, a.config.Losses)
	if m.HasMinimum() && !s.reserve(m.Minimum) {
		a.refuse(now, s, m, rsvp.PathErr)
		return
	}
	for _, seat := range s.seats {
		m.Explicit = seat.Forward(m.Explicit)
	}
	if s.hop.Out != nil {
		a.send(s, m)
		return
	}
	if m.Type = rsvp.Resv; m.Encoding == rsvp.TSpec {
		m.Minimum = s.minimum(now) // in this encoding it is the receiver that asks for it
	}
	a.resv(now, s, m)
}

// resv handles a RESV message, whether it starts here or came from the next switch.
func (a *Agent) resv(now time.Duration, s *session, m *rsvp.Message) {
	if !s.joined {
		edge.Count(s.hop.Out, edge.Stray)
		return
	}
	if !s.reserve(m.Minimum) {
		a.refuse(now, s, m, rsvp.ResvErr)
		return
	}
	for _, seat := range s.seats {
		seat.Backward(m.Explicit)
	}
	if s.sender != nil {
		s.sender.granted(now, m.Explicit)
	} else {
		a.send(s, m)
	}
}

// refuse turns a message whose minimum rate does not fit into an error for whoever asked.
func (a *Agent) refuse(now time.Duration, s *session, m *rsvp.Message, kind rsvp.Type) {
	edge.Count(cmp.Or(s.hop.Out, s.hop.In), edge.Refused)
	m.Type, m.Error = kind, rsvp.NoBandwidth(a.address)
	a.refusal(now, s, m)
}

// refusal passes an error on, or acts on it at the end of the LSP that asked. The LSP then goes
// on without a minimum rate, which is better for it than no rate at all.
func (a *Agent) refusal(now time.Duration, s *session, m *rsvp.Message) {
	if s.to(m.Type) != nil {
		a.send(s, m)
		return
	}
	if s.refusedUntil == 0 {
		a.sw.Warn(fmt.Sprintf("the guarantee of %s, %v, does not fit a link of its path; the LSP runs without it",
			s.hop.LSP.Name, s.hop.LSP.Guarantee))
	}
	s.refusedUntil = now + a.config.Retry
}

// send addresses a message as RFC 2205 does: PATH from end to end, the others to the next hop.
func (a *Agent) send(s *session, m *rsvp.Message) {
	port := s.to(m.Type)
	m.Hop = rsvp.Hop{Address: a.address, Port: uint32(port.Number)}
	header := datagram.Header{From: a.address, To: portOf(port).neighbour, Protocol: rsvp.Protocol}
	if m.Type == rsvp.Path {
		header.From, header.To, header.RouterAlert = s.id.Ingress, s.id.Egress, true
	}
	port.Send(header.Wrap(m.Marshal()))
}
