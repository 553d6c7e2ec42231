package controller

import (
	"fmt"
	"slices"
	"time"

	"p4fair/runtime/controller/internal/liveness"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// A link is both directions of a core link, which fail together.
type link struct {
	model   *network.Link // one direction, of the file
	ends    [2]linkEnd
	monitor liveness.Monitor

	// What the model was last built for.
	condition   condition
	downSince   time.Duration
	needChecked bool // whether this recovery is needed at once has been looked into
	notices     notices
}

type linkEnd struct {
	link   *link
	side   int
	device *device
	port   int

	lanesKey pipeline.Key // of the entry that gives the port lanes
	lane     liveness.Lane
	slowed   bool // to drain that lane
}

// condition is how routing treats a link.
type condition uint8

const (
	usable condition = iota
	// An avoided link has failed, but an LSP that has no other way stays on it. That costs
	// nothing if the failure is brief, or if the link never returns hellos at all.
	avoided
	dead
)

// deadAfter is how long a link is avoided before LSPs with no other way are shut at their
// ingress, where they no longer take shares of the links before it.
const deadAfter = time.Second

// matchLinks gives each link of the file its state, the same as before if it joined the same ports.
func (c *Controller) matchLinks() {
	before := make(map[*device]map[int]*linkEnd, len(c.devices))
	for _, d := range c.devices {
		before[d], d.ports = d.ports, map[int]*linkEnd{}
	}
	c.links = nil
	for _, model := range c.file.Links {
		if model.Index > model.Reverse.Index {
			continue
		}
		from, to := c.devices[model.From.Index], c.devices[model.To.Index]
		var l *link
		if a, b := before[from][model.FromPort], before[to][model.ToPort]; a != nil && b != nil && a.link == b.link {
			l = a.link
		} else {
			l = new(link)
			l.ends = [2]linkEnd{{link: l, device: from, port: model.FromPort}, {link: l, side: 1, device: to, port: model.ToPort}}
		}
		l.model = model
		l.ends[0].slowed, l.ends[1].slowed = false, false // attach writes the file's rates
		l.monitor.Describe(model, c.file.Overhead)
		for i := range l.ends {
			l.ends[i].device.ports[l.ends[i].port] = &l.ends[i]
		}
		from.ports[model.FromPort].lanesKey = pipeline.WFQPort(model, 1, 0).Key
		to.ports[model.ToPort].lanesKey = pipeline.WFQPort(model.Reverse, 1, 0).Key
		c.links = append(c.links, l)
	}
}

func (c *Controller) linkOf(model *network.Link) *link {
	return c.devices[model.From.Index].ports[model.FromPort].link
}

func (l *link) String() string { return l.model.From.Name + " - " + l.model.To.Name }

// remote reports whether only other agents can watch the link.
func (l *link) remote() bool { return l.ends[0].device.foreign && l.ends[1].device.foreign }

func (l *link) unknown() bool { return !l.remote() && l.monitor.State() == liveness.Unknown }

// proven reports whether the link is known to work. Of a remote one, no news is good news.
func (l *link) proven(c *Controller, now time.Duration) bool {
	return l.monitor.State() == liveness.Up || l.remote() && c.pastGrace(now)
}

// watchLinks sends hellos, and builds a new model when a link has failed or come back.
func (c *Controller) watchLinks(now time.Duration) {
	changed, recovering := false, false
	for _, l := range c.links {
		for side := range l.ends {
			l.ends[side].sendHello(now)
		}
		if c.config.SoundLanes {
			c.soundLanes(now, l)
		}
		changed = c.updateCondition(now, l) || changed
		recovering = recovering || l.monitor.State() == liveness.Recovering && !l.needChecked
		l.needChecked = l.monitor.State() == liveness.Recovering
		c.announce(now, l)
	}
	if recovering {
		changed = c.restoreNeededLinks(now) || changed
	}
	if changed {
		c.remodel()
	}
}

// answers reports whether the switch has been given what it needs to return a hello.
func (d *device) answers() bool { return d.programmed || d.online() && d.session.written }

func (e *linkEnd) sendHello(now time.Duration) {
	d, monitor, far := e.device, &e.link.monitor, e.link.ends[1-e.side].device
	if !d.online() || !d.answers() {
		return
	}
	// A neighbour that is only a little later to start is no failure.
	expected := far.answers() || far.foreign
	if monitor.State() == liveness.Unknown && !expected && now < d.session.began+startGrace {
		return
	}
	hello, heartbeat := monitor.Poll(now, e.side, !far.online())
	if hello {
		d.session.sw.PacketOut(d.program().Echo(e.port, liveness.Hello(now)))
	}
	if heartbeat {
		d.session.prober.Heartbeat(now, func(now, sent time.Duration) { monitor.Heartbeat(now, e.side, sent) })
	}
}

// receiveLinkPacket takes in a control packet if it is about links, and reports whether it was.
func (c *Controller) receiveLinkPacket(now time.Duration, end *linkEnd, ipv4 []byte) bool {
	if sent, ok := liveness.ParseHello(ipv4); ok {
		monitor := &end.link.monitor
		c.routes.dirty = c.routes.dirty || monitor.State() != liveness.Up
		monitor.Echoed(now, end.side, sent)
		return true
	}
	if sent, ok := liveness.ParseSounding(ipv4); ok {
		end.lane.Echoed(now, sent)
		return true
	}
	notice, ok := liveness.ParseNotice(ipv4)
	if ok {
		c.receiveNotice(now, end, notice)
	}
	return ok
}

// updateCondition updates the link's condition, and reports whether it has changed.
func (c *Controller) updateCondition(now time.Duration, l *link) bool {
	was, state := l.condition, l.monitor.State()
	switch {
	case state != liveness.Down && state != liveness.Recovering && !l.notices.current(now):
		l.condition = usable
	case was == usable:
		l.condition, l.downSince = avoided, now
		c.warn(fmt.Sprintf("link %v went down", l))
	case now >= l.downSince+deadAfter && (l.monitor.EverUp() || l.remote() && l.notices.everUp):
		l.condition = dead
	}
	if l.condition == usable && was != usable {
		c.log.Infof("link %v is up", l)
	}
	return l.condition != was
}

// restoreNeededLinks brings back the links that answer again, without waiting for them to be
// steady, if that gives a path to an LSP that has none.
func (c *Controller) restoreNeededLinks(now time.Duration) bool {
	recovering := func(l *link) bool { return l.monitor.State() == liveness.Recovering }
	without := c.withoutLinks(func(l *link) bool { return l.condition != usable })
	with := c.withoutLinks(func(l *link) bool { return l.condition != usable && !recovering(l) })
	if !slices.ContainsFunc(without.LSPs, func(lsp *network.LSP) bool {
		return len(lsp.Hops) == 0 && !lsp.Customer.Cross && len(with.LSPs[lsp.Index].Hops) > 0
	}) {
		return false
	}
	for _, l := range c.links {
		if recovering(l) {
			l.monitor.Trust(now)
			c.updateCondition(now, l)
		}
	}
	return true
}

func (c *Controller) withoutLinks(failed func(*link) bool) *network.Network {
	var down []int
	for _, l := range c.links {
		if failed(l) {
			down = append(down, l.model.Index)
		}
	}
	return c.file.Without(down)
}

// remodel works out the paths for the links as they are now.
func (c *Controller) remodel() {
	model := c.withoutLinks(func(l *link) bool { return l.condition != usable })
	for _, warning := range model.Warnings {
		if c.model == nil || !slices.Contains(c.model.Warnings, warning) {
			c.warn(warning)
		}
	}
	for _, lsp := range model.LSPs {
		if len(lsp.Hops) == 0 {
			lsp.Hops = c.plannedPath(model, c.file.LSPs[lsp.Index])
		}
	}
	c.model, c.unplaced = model, true
}

// plannedPath is an LSP's planned path, made of the model's switches and links, unless a link
// on it is dead.
func (c *Controller) plannedPath(model *network.Network, planned *network.LSP) []network.Hop {
	hops := slices.Clone(planned.Hops)
	for i := range hops {
		hop := &hops[i]
		hop.Switch = model.Switches[hop.Switch.Index]
		if hop.Out != nil {
			if c.linkOf(hop.Out).condition == dead {
				return nil
			}
			hop.Out = model.Links[hop.Out.Index]
		}
	}
	return hops
}
