package view

import (
	"slices"
	"time"

	"p4fair/internal/prefetch"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// Handle is the controller's side of a view. A policy is handed the Switch alone, and every
// exported field and method that it can reach from there is promised to users for ever.
type Handle struct{ Switch }

// NewHandle makes a view with no ports or hops. Its Entry and Cell look in the program, and what its
// holders set goes to the ledger.
func NewHandle(program *pipeline.Program, entries *ledger.Ledger) *Handle {
	s := &Handle{Switch{program: program, ledger: entries}}
	s.owner = &s.Switch
	return s
}

// Record hands a gauge a reading that arrived at now.
func Record(g *Gauge, now time.Duration, value uint64, clock pipeline.Clock) {
	g.amount, g.elapsed = value-g.value, clock.Sub(g.clock)
	if expected := now - g.at; !g.valid || int64(g.amount) < 0 || g.elapsed < expected/4 || g.elapsed > 4*expected {
		g.elapsed = 0
	}
	g.value, g.clock, g.at, g.valid, g.fresh = value, clock, now, true, true
}

// Arrange makes the view match a model. Hops and ports that stay keep all that they hold; the
// entries of those that go are removed.
func (s *Handle) Arrange(model *network.Switch, placements []Placement) {
	s.Model, s.watched = model, nil
	s.arrangePorts()
	s.arrangeHops(placements)
}

func (s *Switch) arrangePorts() {
	ports := make([]*Port, len(s.Model.Links))
	kept := make(map[*Port]bool, len(ports))
	for i, link := range s.Model.Links {
		port := s.Port(link.FromPort)
		if port == nil {
			port = &Port{Number: link.FromPort, Holder: Holder{owner: s}}
		}
		port.Link, port.Hops = link, nil
		ports[i], kept[port] = port, true
	}
	for _, port := range s.Ports {
		if !kept[port] {
			port.release()
		}
	}
	s.Ports = ports
}

func (s *Switch) arrangeHops(placements []Placement) {
	old := make(map[pipeline.Slot]*Hop, len(s.Hops))
	for _, hop := range s.Hops {
		old[hop.Slot] = hop
	}
	hops := make([]*Hop, len(placements))
	byLSP := make(map[*network.LSP]*Hop, len(placements))
	for i, place := range placements {
		hop := old[place.Slot]
		if hop != nil && hop.LSP.Name == place.LSP.Name && hop.hasRoleOf(place) {
			delete(old, place.Slot)
		} else {
			hop = &Hop{Holder: Holder{owner: s}}
		}
		s.place(hop, place)
		hops[i], byLSP[place.LSP] = hop, hop
	}
	for _, hop := range s.Hops {
		if old[hop.Slot] == hop {
			hop.release()
		}
	}
	for _, hop := range hops {
		hop.Return = byLSP[hop.LSP.Return]
	}
	s.Hops = hops
}

// hasRoleOf reports whether the hop would stay an ingress, a transit or an egress hop.
func (h *Hop) hasRoleOf(place Placement) bool {
	return (h.In == nil) == (place.Position == 0) && (h.Out == nil) == (place.Position == len(place.LSP.Hops)-1)
}

func (s *Switch) place(hop *Hop, place Placement) {
	hop.Placement, hop.In, hop.Out = place, nil, nil
	if place.Position > 0 {
		hop.In = s.Port(place.LSP.Hops[place.Position-1].Out.ToPort)
	}
	if out := place.LSP.Hops[place.Position].Out; out != nil {
		hop.Out = s.Port(out.FromPort)
		hop.Out.Hops = append(hop.Out.Hops, hop)
	}
}

// BeginRound ages all readings, and appends to due the gauges to read in this round.
func (s *Handle) BeginRound(round int, due []*Gauge) []*Gauge {
	for gauges := range prefetch.Runs(s.allGauges()) {
		for _, gauge := range gauges {
			if gauge.age(); gauge.dueIn(round) {
				due = append(due, gauge)
			}
		}
	}
	return due
}

// ForgetReadings is for when the switch may have restarted.
func (s *Handle) ForgetReadings() {
	for _, gauge := range s.allGauges() {
		*gauge = Gauge{Cell: gauge.Cell, Every: gauge.Every}
	}
}

func (s *Switch) allGauges() []*Gauge {
	if s.watched == nil {
		s.watched = slices.Clone(s.gauges)
		for _, port := range s.Ports {
			s.watched = append(s.watched, port.gauges...)
		}
		for _, hop := range s.Hops {
			s.watched = append(s.watched, hop.gauges...)
		}
	}
	return s.watched
}

// TakePackets gives the packets queued since the last call. Like the result of TakeWarnings, the
// slice is valid until the policy runs again.
func (s *Handle) TakePackets() []Packet { return take(&s.outbox) }

// TakeWarnings gives the warnings since the last call.
func (s *Handle) TakeWarnings() []string { return take(&s.warnings) }

// Fault is the policy's first wrong call of Entry or Cell, or nil.
func (s *Handle) Fault() error { return s.fault }

func take[T any](list *[]T) []T {
	taken := *list
	*list = taken[:0]
	return taken
}
