package controller

import (
	"errors"
	"slices"

	"p4fair/algorithms/units"
	"p4fair/runtime/controller/internal/liveness"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// Status is a snapshot of a network as its controller sees it. Rates are in Mb/s over the
// last second. They are nil without Config.Observe, and wherever a reading is missing.
type Status struct {
	Policy   string         `json:"policy"`
	Ready    bool           `json:"ready"`
	Switches []SwitchStatus `json:"switches"`
	Links    []LinkStatus   `json:"links"`
	LSPs     []LSPStatus    `json:"lsps"`
	Warnings []string       `json:"warnings"` // about what is wrong now
}

// SwitchStatus is the state of one switch. Its totals count from the controller's start,
// but for Drops, which are the switch's own.
type SwitchStatus struct {
	Name string `json:"name"`
	// State is "unreachable", "syncing" or "ready". A driver may also say "backup".
	State          string            `json:"state"`
	Error          string            `json:"error,omitempty"`
	Registers      string            `json:"registers,omitempty"` // read by "probe" or by "register_entry"
	Entries        int               `json:"entries"`
	Slots          int               `json:"slots"`
	Updates        uint64            `json:"updates"`
	RefusedUpdates uint64            `json:"refused_updates"`
	Probes         uint64            `json:"probes"`
	LostProbes     uint64            `json:"lost_probes"`
	LateRounds     uint64            `json:"late_rounds"`
	Drops          map[string]uint64 `json:"drops,omitempty"` // packets, by reason
}

// LinkStatus is the state of one direction of a link.
type LinkStatus struct {
	From  string   `json:"from"`
	To    string   `json:"to"`
	State string   `json:"state"` // "unknown", "up", "down" or "recovering"
	Rate  float64  `json:"rate_mbps"`
	Load  *float64 `json:"load_mbps"` // best effort aside
}

// LSPStatus is the state of one LSP. Its rates leave out best effort.
type LSPStatus struct {
	Name  string   `json:"name"`
	State string   `json:"state"` // "up", "rerouted", "installing" or "no_path"; a standby's driver says "unknown"
	Path  []string `json:"path"`
	// Labels and Slots are in step with Path. They hold -1 where the switch has not been read,
	// and the label is 0 at the ingress.
	Labels  []int    `json:"labels"`
	Slots   []int    `json:"slots"`
	Offered *float64 `json:"offered_mbps"`
	Rate    *float64 `json:"rate_mbps"`
	// Share is what the contract allows it, given what the others send.
	Share *float64 `json:"share_mbps"`
}

// Status describes the network. The result shares no memory with the controller.
func (c *Controller) Status() Status {
	status := Status{
		Policy: c.policy.Name, Ready: c.Ready(),
		Switches: []SwitchStatus{}, Links: []LinkStatus{}, LSPs: []LSPStatus{},
		Warnings: append([]string{}, c.model.Warnings...),
	}
	measured := unobserved
	if c.observer != nil {
		measured = c.observer.last
	}
	for _, d := range c.managed {
		status.Switches = append(status.Switches, d.status())
	}
	for _, model := range c.file.Links {
		row := LinkStatus{From: model.From.Name, To: model.To.Name, State: c.linkOf(model).state().String(), Rate: model.Rate.Mbps()}
		if load, ok := measured.loads[model.Name()]; ok {
			row.Load = mbps(&load)
		}
		status.Links = append(status.Links, row)
	}
	for _, r := range c.routes.all {
		if r.lsp != nil && !r.lsp.Customer.Cross {
			status.LSPs = append(status.LSPs, c.routeStatus(r, measured.lsps()[r.name]))
		}
	}
	return status
}

func (d *device) status() SwitchStatus {
	row := SwitchStatus{
		Name: d.model.Name, State: "unreachable", Entries: d.ledger.Len(),
		Updates: d.applied, RefusedUpdates: d.refused,
		Probes: d.probes.Sent, LostProbes: d.probes.Lost, LateRounds: d.lateRounds,
	}
	for _, b := range d.bindings.bySlot {
		if b != nil {
			row.Slots++
		}
	}
	switch cause := d.unreadiness(); {
	case d.session == nil:
	case cause == nil:
		row.State = "ready"
	case d.explained != nil, errors.Is(cause, d.ledger.Refusal()):
		row.State, row.Error = "syncing", cause.Error()
	default:
		row.State = "syncing"
	}
	if !d.online() {
		return row
	}
	row.Registers = d.session.prober.Method()
	if d.drops != nil {
		row.Drops = map[string]uint64{}
		for reason, name := range pipeline.DropReasons() {
			row.Drops[name] = d.drops[reason]
		}
	}
	return row
}

func (l *link) state() liveness.State {
	if state := l.monitor.State(); l.condition == usable || state == liveness.Recovering {
		return state
	}
	return liveness.Down
}

func (c *Controller) routeStatus(r *route, t traffic) LSPStatus {
	row := LSPStatus{
		Name: r.name, State: "up", Path: []string{}, Labels: []int{}, Slots: []int{},
		Offered: mbps(t.offered), Rate: mbps(t.delivered), Share: mbps(t.share),
	}
	hops := r.lsp.Hops
	switch {
	case len(hops) == 0 || slices.ContainsFunc(hops, func(hop network.Hop) bool { return hop.Out != nil && hop.Out.Down }):
		row.State = "no_path"
	case !r.installed:
		row.State = "installing"
	case !slices.EqualFunc(hops, c.file.LSPs[r.lsp.Index].Hops, sameHop):
		row.State = "rerouted"
	}
	for position, b := range r.bindings {
		label, slot := -1, -1
		if b != nil {
			label, slot = int(b.label), int(b.slot)
		}
		row.Path = append(row.Path, hops[position].Switch.Name)
		row.Labels, row.Slots = append(row.Labels, label), append(row.Slots, slot)
	}
	return row
}

func mbps(rate *units.Rate) *float64 {
	if rate == nil {
		return nil
	}
	return new(rate.Mbps())
}
