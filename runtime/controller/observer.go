package controller

import (
	"slices"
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

	lsps  map[string]traffic
	loads map[string]units.Rate // by the link's name
}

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
	o := new(observer)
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

// Step turns the readings into rates and shares.
func (o *observer) Step(time.Duration) {
	o.lsps, o.loads = make(map[string]traffic, len(o.model.LSPs)), map[string]units.Rate{}
	for _, sw := range o.switches {
		for _, port := range sw.Ports {
			if load := port.State.(gauges).rate(); load != nil {
				o.loads[port.Link.Name()] = *load
			}
		}
		for _, hop := range sw.Hops {
			watching, atEdge := hop.State.(gauges)
			if !atEdge {
				continue
			}
			t := o.lsps[hop.LSP.Name]
			if hop.In == nil {
				t.offered = watching.rate()
			}
			if hop.Out == nil {
				t.delivered = watching.rate()
			}
			o.lsps[hop.LSP.Name] = t
		}
	}
	o.solveShares()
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

// solveShares finds what the contract allows each LSP, given what the others send. An LSP that
// shares a link with one whose demand is unknown gets no figure.
func (o *observer) solveShares() {
	problem := o.model.Problem(o.model.LSPs)
	unknown := make([]bool, len(problem.Capacity))
	for i, lsp := range o.model.LSPs {
		switch offered := o.lsps[lsp.Name].offered; {
		case len(lsp.Hops) == 0:
		case offered != nil:
			problem.LSPs[i].Demand = min(*offered, lsp.Peak)
		default:
			for _, link := range problem.LSPs[i].Links {
				unknown[link] = true
			}
		}
	}
	offers := contract.Solve(problem).Offer
	for i, lsp := range o.model.LSPs {
		links := problem.LSPs[i].Links
		if len(lsp.Hops) > 0 && len(links) > 0 && !slices.ContainsFunc(links, func(link int) bool { return unknown[link] }) {
			t := o.lsps[lsp.Name]
			t.share = &offers[i]
			o.lsps[lsp.Name] = t
		}
	}
}
