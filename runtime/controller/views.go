package controller

import (
	"slices"
	"time"

	"p4fair/runtime/internal/view"
	"p4fair/runtime/policy"
)

// startPolicy drops the running policy with all that it holds. arrangeViews starts the new one.
func (c *Controller) startPolicy(now time.Duration, chosen policy.Definition) {
	for _, a := range c.agents {
		a.stopWaiting()
	}
	for _, d := range c.managed {
		for _, key := range d.ledger.PolicyKeys() {
			if chosen.Name == c.policy.Name {
				d.ledger.Disclaim(now, key) // only its constants change, so it may carry on from these
			} else {
				d.ledger.Remove(key)
			}
		}
		d.policyView = nil
	}
	c.policy, c.agents, c.fault, c.unplaced = chosen, nil, nil, true
	if chosen.Central && c.config.Only != "" {
		c.warn("policy " + chosen.Name + " needs every switch's readings, and this agent has those of " + c.config.Only + " alone")
	}
}

// assignAgents gives a central policy one agent for all switches, and any other one for each.
func (c *Controller) assignAgents() {
	c.agents = slices.DeleteFunc(c.agents, func(a *agent) bool { return !a.dropGoneSwitches() })
	tuning := c.file.Tuning[c.policy.Name]
	for _, d := range c.managed {
		if d.policyView != nil {
			continue
		}
		if len(c.agents) == 0 || !c.policy.Central {
			c.agents = append(c.agents, &agent{
				controller: c, policy: c.policy.New(tuning), period: c.policy.Round(tuning), done: c.config.RoundDone,
			})
		}
		d.policyView = c.agents[len(c.agents)-1].watch(d)
	}
}

// dropGoneSwitches reports whether the agent has any switch left.
func (a *agent) dropGoneSwitches() bool {
	a.switches = slices.DeleteFunc(a.switches, func(w *agentSwitch) bool { return w.device.gone })
	return len(a.switches) > 0
}

// arrangeViews shows every agent the model and the bindings as they now are.
func (c *Controller) arrangeViews(now time.Duration) {
	placements := make([][]view.Placement, len(c.devices))
	for _, r := range c.routes.all {
		for position, b := range r.bindings {
			if b != nil {
				index := b.device.model.Index
				placements[index] = append(placements[index], view.Placement{
					LSP: r.lsp, Position: position, Slot: b.slot, InLabel: b.label, OutLabel: b.forwarding(position).OutLabel,
				})
			}
		}
	}
	c.assignAgents()
	for _, a := range c.agents {
		a.configure(now, placements)
	}
	if c.observer != nil {
		c.observer.watchAll()
		c.observer.agent.configure(now, placements)
	}
	for _, d := range c.managed {
		d.programmed = false
	}
}

func (a *agent) configure(now time.Duration, placements [][]view.Placement) {
	if !slices.ContainsFunc(a.switches, func(w *agentSwitch) bool { return w.device.known }) {
		return
	}
	model := a.controller.model
	views := make([]*view.Switch, len(a.switches))
	for i, w := range a.switches {
		index := w.device.model.Index
		w.view.Arrange(model.Switches[index], placements[index])
		views[i] = &w.view.Switch
	}
	a.policy.Configure(now, model, views)
	a.configured = true
	for _, w := range a.switches {
		w.collect()
	}
}

// Sample is one figure of a policy's own state. LSP and Link are names, or empty.
type Sample struct {
	Name, LSP, Link string
	Value           float64
}

// PolicyState gives the figures that the policy has published. One about an LSP at its ingress
// names the LSP alone; one from further on names the link too.
func (c *Controller) PolicyState() []Sample {
	var samples []Sample
	add := func(holder *view.Holder, lsp, link string) {
		for _, report := range holder.Reports() {
			samples = append(samples, Sample{report.Name, lsp, link, report.Value})
		}
	}
	for _, d := range c.managed {
		if d.policyView == nil {
			continue
		}
		sw := d.policyView.view
		add(&sw.Holder, "", "")
		for _, port := range sw.Ports {
			add(&port.Holder, "", port.Link.Name())
		}
		for _, hop := range sw.Hops {
			if len(hop.Reports()) == 0 || hop.LSP.Customer.Cross {
				continue
			}
			link := ""
			if hop.In != nil && hop.Out != nil {
				link = hop.Out.Link.Name()
			}
			add(&hop.Holder, hop.LSP.Name, link)
		}
	}
	return samples
}
