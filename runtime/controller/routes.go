package controller

import (
	"slices"
	"time"

	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// drainTime is how long a path that is given up stays for the packets still on it, beyond
	// the delay of its links.
	drainTime = time.Second
	// agentHeadStart is how long an agent leaves the other agents to install a new path before it
	// sends traffic there.
	agentHeadStart = 150 * time.Millisecond
	// routeReview is how often unfinished routes are looked at when nothing has happened.
	routeReview = 50 * time.Millisecond
)

// A route is the state of one LSP across the switches.
type route struct {
	name string
	lsp  *network.LSP // nil if it is not in the file
	// bindings is in step with lsp.Hops. It has nil for a switch that is unread, full or foreign.
	bindings []*binding
	// unused holds the bindings that are on no current path.
	unused []*binding

	installed bool
	pathSince time.Duration
	// The unused bindings have been out of use since drainingSince, if draining is set.
	draining      bool
	drainingSince time.Duration
	delay         time.Duration // of the longest path that it has had
}

func (r *route) carried() bool { return len(r.bindings) > 0 }

// routes is the set of all routes.
type routes struct {
	all        []*route // those of the model by LSP index, and then those that are leaving
	byName     map[string]*route
	unfinished []*route
	dirty      bool // something has happened that may let one of them go on
	outOfSlots bool // one lacks a binding because a switch has no free slot
	reviewed   time.Duration
}

func (rs *routes) named(name string) *route {
	r := rs.byName[name]
	if r == nil {
		if rs.byName == nil {
			rs.byName = map[string]*route{}
		}
		r = &route{name: name}
		rs.byName[name], rs.all = r, append(rs.all, r)
	}
	return r
}

// match gives each LSP of the model its route, and forgets routes of which nothing is left.
func (rs *routes) match(now time.Duration, model *network.Network) {
	all := make([]*route, len(model.LSPs))
	for i, lsp := range model.LSPs {
		r := rs.named(lsp.Name)
		if r.lsp == nil || !slices.EqualFunc(r.lsp.Hops, lsp.Hops, sameHop) {
			r.pathSince, r.draining, r.delay = now, false, max(r.delay, pathDelay(lsp))
		}
		r.lsp, all[i] = lsp, r
	}
	for _, r := range rs.all {
		if r.lsp != nil && r.lsp.Index < len(model.LSPs) && model.LSPs[r.lsp.Index] == r.lsp {
			continue
		}
		if r.lsp != nil {
			r.lsp, r.draining = nil, false
		}
		if len(r.bindings)+len(r.unused) > 0 {
			all = append(all, r)
		} else {
			delete(rs.byName, r.name)
		}
	}
	rs.all = all
}

func sameHop(a, b network.Hop) bool { return a.Switch.Name == b.Switch.Name }

func pathDelay(lsp *network.LSP) (delay time.Duration) {
	for _, hop := range lsp.Hops {
		if hop.Out != nil {
			delay += hop.Out.Delay
		}
	}
	return delay
}

func (c *Controller) advanceRoutes(now time.Duration) {
	rs := &c.routes
	if !rs.dirty && now < rs.reviewed+routeReview {
		return
	}
	rs.dirty, rs.reviewed = false, now
	rs.unfinished = slices.DeleteFunc(rs.unfinished, func(r *route) bool {
		r.installed = r.installed || c.install(now, r)
		return c.tearDown(now, r) && r.installed
	})
}

// install sets a route's entries from its egress backwards, each once the next is in place.
// So no packet meets a switch that does not know its label, and none can loop. It reports
// whether all are in place.
func (c *Controller) install(now time.Duration, r *route) bool {
	for _, b := range r.bindings {
		if b != nil {
			b.prepare(now)
		}
	}
	// An entry that carries traffic is changed only if the rest of the path is known to work.
	// A new entry has nothing to lose.
	proven := true
	for position, b := range slices.Backward(r.bindings) {
		hop := r.lsp.Hops[position]
		if hop.Out != nil && !hop.Out.Down && !c.linkOf(hop.Out).proven(c, now) {
			proven = false
		}
		d := c.devices[hop.Switch.Index]
		switch {
		case d.foreign:
			proven = proven && now >= r.pathSince+agentHeadStart
		case !d.known && c.pastGrace(now):
			proven = false
		case b == nil || !b.install(position, proven):
			return false
		}
	}
	return true
}

// install asks for the binding's entries, and reports whether the switch holds them.
func (b *binding) install(position int, mayChange bool) bool {
	ledger, lsp := &b.device.ledger, b.route.lsp
	if !b.clean || position == 0 && !b.police() {
		return false
	}
	next := b.forwarding(position)
	entry := pipeline.Forward(lsp, next)
	if !mayChange {
		current, ok := b.entry()
		if f, _ := current.Forwarding(); ok && f != next {
			return false
		}
	}
	ledger.Set(entry)
	return ledger.Holds(entry)
}

// police asks for the entry with the LSP's terms, and reports whether packets may be let in.
func (b *binding) police() bool {
	ledger := &b.device.ledger
	terms, needed := pipeline.Terms(b.route.lsp, b.slot)
	if !needed {
		ledger.Remove(terms.Key)
		return true
	}
	b.terms = new(terms.Key)
	ledger.Set(terms)
	return ledger.Holds(terms)
}

// forwarding is what the binding must do to pass packets on to the next.
func (b *binding) forwarding(position int) pipeline.Forwarding {
	r := b.route
	f := pipeline.Forwarding{Slot: b.slot, InLabel: b.label}
	out := r.lsp.Hops[position].Out
	if out == nil {
		return f
	}
	f.OutPort, f.OutLabel = out.FromPort, r.lsp.Hops[position+1].Label
	if next := r.bindings[position+1]; next != nil {
		f.OutLabel = next.label
	} else if entry, ok := b.entry(); ok && b.device.controller.config.Only == "" {
		// The next switch has not been read, so the label in use is the best guess.
		if current, _ := entry.Forwarding(); current.OutPort == f.OutPort {
			f.OutLabel = current.OutLabel
		}
	}
	return f
}

// tearDown removes a route's unused bindings from the ingress forwards: first the entry that lets
// packets in, and the rest when the last packet has left. It reports whether it has finished.
func (c *Controller) tearDown(now time.Duration, r *route) bool {
	shut := true
	for _, b := range r.unused {
		// A switch that is out of reach must not keep an LSP alive on all the others.
		if b.label == 0 && !b.withdraw() && b.device.online() {
			shut = false
		}
	}
	if !shut || !r.installed {
		r.draining = false
		return false
	}
	if !r.draining {
		r.draining, r.drainingSince = true, now
	}
	// A switch that has never been read may still send packets along any of them.
	if r.lsp != nil && slices.ContainsFunc(r.lsp.Hops, func(hop network.Hop) bool {
		d := c.devices[hop.Switch.Index]
		return !d.known && !d.foreign
	}) {
		return true
	}

	finished := true
	r.unused = slices.DeleteFunc(r.unused, func(b *binding) bool {
		if now < r.drainingSince+r.delay+drainTime || !b.withdraw() {
			finished = false
			return false
		}
		if c.awaitsReturn(b) {
			return false
		}
		b.release()
		if c.routes.outOfSlots {
			c.routes.outOfSlots, c.unplaced = false, true
		}
		return true
	})
	return finished
}

// awaitsReturn reports whether the binding is on the planned path of an LSP that a failure has
// moved. Such a binding keeps its slot and label for when the LSP comes back.
func (c *Controller) awaitsReturn(b *binding) bool {
	r := b.route
	if r.lsp == nil {
		return false
	}
	planned := c.file.LSPs[r.lsp.Index].Hops
	return !slices.EqualFunc(planned, r.lsp.Hops, sameHop) &&
		slices.ContainsFunc(planned, func(hop network.Hop) bool { return hop.Switch == b.device.model })
}
