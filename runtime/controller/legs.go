package controller

import (
	"fmt"
	"slices"
	"time"

	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// A leg is one LSP's claim on one switch: a slot, and the key of a forwarding entry. It stays
// when the LSP's path changes elsewhere, so meters and labels carry on.
type leg struct {
	device *device
	route  *route
	key    pipeline.Key
	slot   pipeline.Slot
	label  uint32        // 0 at the ingress
	terms  *pipeline.Key // of the entry that polices it, at the ingress

	clean    bool     // the slot holds nothing of an earlier LSP
	clearing *Session // the session that was last asked to clean it
	released bool
}

// legs is a switch's slots and labels.
type legs struct {
	bySlot    []*leg
	byLabel   map[uint32]*leg
	firstFree int // no slot below it is free
}

func (l *legs) at(slot pipeline.Slot) *leg {
	if int(slot) < len(l.bySlot) {
		return l.bySlot[slot]
	}
	return nil
}

func (l *legs) freeSlot() (pipeline.Slot, bool) {
	for l.firstFree < len(l.bySlot) && l.bySlot[l.firstFree] != nil {
		l.firstFree++
	}
	return pipeline.Slot(l.firstFree), l.firstFree < pipeline.Slots
}

func (l *legs) add(g *leg) {
	for len(l.bySlot) <= int(g.slot) {
		l.bySlot = append(l.bySlot, nil)
	}
	l.bySlot[g.slot] = g
	if g.label != 0 {
		if l.byLabel == nil {
			l.byLabel = map[uint32]*leg{}
		}
		l.byLabel[g.label] = g
	}
}

// release frees the leg's slot and label.
func (g *leg) release() {
	l := &g.device.legs
	g.released, l.bySlot[g.slot], l.firstFree = true, nil, min(l.firstFree, int(g.slot))
	if l.byLabel[g.label] == g {
		delete(l.byLabel, g.label)
	}
}

// entry is the forwarding entry that has been asked for, if there is one.
func (g *leg) entry() (pipeline.Entry, bool) {
	entry, ok := g.device.ledger.Wanted(g.key)
	f, _ := entry.Forwarding()
	return entry, ok && entry.Owner == g.route.name && f.Slot == g.slot
}

// withdraw asks for the leg's entries to go, and reports whether they are gone.
func (g *leg) withdraw() bool {
	ledger := &g.device.ledger
	if _, ok := g.entry(); ok {
		ledger.Remove(g.key)
	}
	if _, replaced := ledger.Wanted(g.key); !replaced && ledger.MayHold(g.key, g.route.name) {
		return false
	}
	if g.terms != nil {
		ledger.Remove(*g.terms) // only now, or the last packets would go unpoliced
	}
	return true
}

// prepare has the slot cleared, and reports whether that is done.
func (g *leg) prepare(now time.Duration) bool {
	if d := g.device; !g.clean && d.online() && g.clearing != d.session {
		g.clearing = d.session
		d.session.prober.Clear(now, g.slot, func() bool { return !g.released }, func() {
			g.clean, d.controller.routes.stirred = true, true
		})
	}
	return g.clean
}

// adoptLegs takes over the slots and labels that are in force on the switch. Legs that the
// switch has lost keep theirs where they can, and are installed anew.
func (d *device) adoptLegs(now time.Duration, entries []pipeline.Entry) {
	before := d.legs
	d.legs = legs{}
	for _, entry := range entries {
		f, ok := entry.Forwarding()
		if !ok || entry.Owner == "" || f.Slot >= pipeline.Slots || d.legs.at(f.Slot) != nil {
			continue
		}
		g := before.at(f.Slot)
		if g == nil || g.key != entry.Key || g.route.name != entry.Owner {
			r := d.controller.routes.named(entry.Owner)
			g = &leg{device: d, route: r, key: entry.Key, slot: f.Slot, label: f.InLabel}
			r.spare = append(r.spare, g)
		}
		g.clean = true
		d.legs.add(g)
		d.ledger.Set(entry)
	}
	for _, g := range before.bySlot {
		if g == nil || d.legs.at(g.slot) == g {
			continue
		}
		if _, ok := g.entry(); ok {
			d.ledger.Remove(g.key)
		}
		if g.terms != nil {
			d.ledger.Disclaim(now, *g.terms)
		}
		g.clean = false
		if d.legs.at(g.slot) == nil && d.legs.byLabel[g.label] == nil {
			d.legs.add(g)
		} else {
			g.released = true
		}
	}
}

// placeLegs gives each LSP a leg on each switch of its path that has been read.
func (c *Controller) placeLegs(now time.Duration) {
	c.routes.match(now, c.model)
	for _, r := range c.routes.all {
		r.spare = slices.DeleteFunc(append(r.spare, r.legs...), func(g *leg) bool {
			return g == nil || g.released || g.device.gone
		})
		r.legs = r.legs[:0]
		if r.lsp != nil {
			for position := range r.lsp.Hops {
				r.legs = append(r.legs, c.legFor(r, position))
			}
		}
		r.installed = false
	}
	c.routes.unfinished, c.routes.stirred = slices.Clone(c.routes.all), true
}

// legFor takes the route's leg for one hop out of its spares, or makes one.
func (c *Controller) legFor(r *route, position int) *leg {
	hop := r.lsp.Hops[position]
	d := c.devices[hop.Switch.Index]
	if !d.known {
		return nil
	}
	planned := pipeline.Forward(r.lsp, pipeline.Forwarding{InLabel: hop.Label}).Key
	// A label in force wins over the planned one, but not among agents: they cannot read each
	// other's switches, and agree only by following the plan.
	anyLabel := position > 0 && c.config.Only == ""
	found := -1
	for i, g := range r.spare {
		if g.device == d && (g.key == planned || anyLabel && g.label != 0) && (found < 0 || g.clean) {
			found = i
		}
	}
	if found >= 0 {
		g := r.spare[found]
		r.spare = slices.Delete(r.spare, found, found+1)
		return g
	}

	slot, ok := d.legs.freeSlot()
	if !ok {
		c.routes.starved = true
		c.warnOnce(fmt.Sprintf("switch %s has no free slot, so some LSPs cannot pass it", d.model.Name))
		return nil
	}
	label := hop.Label
	for attempt := 0; anyLabel && d.legs.byLabel[label] != nil; attempt++ {
		label = network.Label(r.name, d.model.Name, attempt)
	}
	g := &leg{device: d, route: r, slot: slot, label: label}
	g.key = pipeline.Forward(r.lsp, pipeline.Forwarding{InLabel: label}).Key
	d.legs.add(g)
	return g
}
