package controller

import (
	"slices"
	"sync"
	"time"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const observeEvery = time.Second

// observer measures the network for Status. It runs as a policy does, under every policy,
// but writes nothing.
type observer struct {
	agent    *agent
	model    *network.Network
	switches []*view.Switch
	last     observation
}

// An observation is what one of the observer's rounds has read.
type observation struct {
	loads map[string]units.Rate // by the link's name
	// lsps gives their traffic by name. That takes a large network longer than a control round, so it
	// is only worked out if someone asks.
	lsps func() map[string]traffic
}

var unobserved = observation{lsps: func() map[string]traffic { return nil }}

// traffic is what is known of one LSP. A figure is nil when this round brought no reading.
type traffic struct{ offered, delivered, share *units.Rate }

// gauges are counters that add up to one figure.
type gauges []*view.Gauge

func (gs gauges) rate() *units.Rate {
	var total units.Rate
	for _, gauge := range gs {
		rate, ok := gauge.Rate()
		if !ok {
			return nil
		}
		total += rate
	}
	return &total
}

func newObserver(c *Controller) *observer {
	o := &observer{last: unobserved}
	o.agent = &agent{controller: c, policy: o, period: observeEvery}
	return o
}

func (o *observer) watchAll() {
	o.agent.dropGoneSwitches()
	for _, d := range o.agent.controller.managed {
		if d.dropGauges == nil {
			sw := o.agent.watch(d).view
			for reason := range pipeline.DropReasons() {
				d.dropGauges = append(d.dropGauges, sw.Watch(pipeline.Drops(reason)))
			}
		}
	}
}

// Configure watches each LSP where it enters and where it leaves, best effort aside.
func (o *observer) Configure(_ time.Duration, model *network.Network, switches []*view.Switch) {
	o.model, o.switches = model, switches
	for _, sw := range switches {
		for _, port := range sw.Ports {
			if port.State == nil {
				port.State = gauges{port.Watch(pipeline.PortBytes(port.Number)), port.Watch(pipeline.PortControlBytes(port.Number))}
			}
		}
		for _, hop := range sw.Hops {
			if hop.In != nil && hop.Out != nil {
				continue
			}
			classes := []network.Class{network.AF}
			if hop.LSP.EF+hop.LSP.RT > 0 {
				classes = append(classes, network.RT, network.EF)
			}
			watching, _ := hop.State.(gauges)
			for _, class := range classes[min(len(watching), len(classes)):] {
				watching = append(watching, hop.Watch(pipeline.Arrived(hop.Slot, class)))
			}
			hop.State = watching
		}
	}
}

// Step turns the readings into rates.
func (o *observer) Step(time.Duration) {
	model, lsps, loads := o.model, make([]traffic, len(o.model.LSPs)), map[string]units.Rate{}
	for _, sw := range o.switches {
		for _, port := range sw.Ports {
			if load := port.State.(gauges).rate(); load != nil {
				loads[port.Link.Name()] = *load
			}
		}
		for _, hop := range sw.Hops {
			watching, atEdge := hop.State.(gauges)
			if !atEdge {
				continue
			}
			t := &lsps[hop.LSP.Index]
			if hop.In == nil {
				t.offered = watching.rate()
			}
			if hop.Out == nil {
				t.delivered = watching.rate()
			}
		}
	}
	o.last = observation{loads, sync.OnceValue(func() map[string]traffic { return withShares(model, lsps) })}
	for _, w := range o.agent.switches {
		w.device.countDrops()
	}
}

func (d *device) countDrops() {
	for reason, gauge := range d.dropGauges {
		if packets, ok := gauge.Value(); ok {
			if d.drops == nil {
				d.drops = make([]uint64, len(d.dropGauges))
			}
			d.drops[reason] = packets
		}
	}
}

// withShares adds to the traffic of each of the model's LSPs what the contract allows it, given what
// the others send. An LSP that shares a link with one whose demand is unknown gets no figure.
func withShares(model *network.Network, lsps []traffic) map[string]traffic {
	problem := model.Problem(model.LSPs)
	unknown := make([]bool, len(problem.Capacity))
	for i, lsp := range model.LSPs {
		switch offered := lsps[i].offered; {
		case len(lsp.Hops) == 0:
		case offered != nil:
			problem.LSPs[i].Demand = min(*offered, lsp.Peak)
		default:
			for _, link := range problem.LSPs[i].Links {
				unknown[link] = true
			}
		}
	}
	offers, named := contract.Solve(problem).Offer, make(map[string]traffic, len(lsps))
	for i, lsp := range model.LSPs {
		t, links := lsps[i], problem.LSPs[i].Links
		if len(lsp.Hops) > 0 && len(links) > 0 && !slices.ContainsFunc(links, func(link int) bool { return unknown[link] }) {
			t.share = &offers[i]
		}
		named[lsp.Name] = t
	}
	return named
}
