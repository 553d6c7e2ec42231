package controller_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/algorithms/units"
	"p4fair/runtime/policy"
)

// forwarding lists the entries that carry LSPs, on every switch.
func (r *rig) forwarding() (lines []string) {
	for _, sw := range r.model.Switches {
		for _, entry := range r.nodes[sw.Name].entries() {
			if _, ok := entry.Forwarding(); ok {
				lines = append(lines, sw.Name+" "+entry.String())
			}
		}
	}
	return lines
}

// keys lists the key of every entry, on every switch.
func (r *rig) keys() (lines []string) {
	for _, sw := range r.model.Switches {
		for _, entry := range r.nodes[sw.Name].entries() {
			lines = append(lines, sw.Name+" "+entry.Key.String())
		}
	}
	return lines
}

func (r *rig) forgetWrites() {
	for _, n := range r.nodes {
		n.writes = nil
	}
}

// timesOf gives when each of the switches last applied such an update to an LSP's forwarding entry.
func (r *rig) timesOf(kind p4v1.Update_Type, lsp string, switches ...string) (times []time.Duration) {
	r.t.Helper()
	for _, name := range switches {
		i := slices.IndexFunc(r.nodes[name].writes, func(w write) bool { return w.kind == kind && w.entry.Owner == lsp })
		if i < 0 {
			r.t.Fatalf("%s saw no %v for %s", name, kind, lsp)
		}
		times = append(times, r.nodes[name].writes[i].at)
	}
	return times
}

func TestLSPIsInstalledFromItsEgressBackwards(t *testing.T) {
	r := ready(t, chain)
	times := r.timesOf(p4v1.Update_INSERT, far, "d", "c", "b", "a")
	if !slices.IsSorted(times) || len(slices.Compact(slices.Clone(times))) != 4 {
		t.Errorf("from egress to ingress, the entries came at %v", times)
	}
	s := r.send(far, trickle)
	r.run(time.Second)
	r.wantNoLoss(s)
}

func TestSameCallsGiveSameWrites(t *testing.T) {
	history := func() string {
		r := ready(t, triangle)
		r.send(bank, 4*units.Mbps)
		r.send(campus, 4*units.Mbps)
		r.cut("west", "east", true)
		r.run(time.Second)
		r.start()
		r.run(time.Second)
		if err := r.controller().SetPolicy(r.now, "none"); err != nil {
			t.Fatal(err)
		}
		r.run(3 * time.Second)
		return fmt.Sprint(r.nodes["west"].writes, r.nodes["north"].writes, r.nodes["east"].writes)
	}
	if first, second := history(), history(); first != second {
		t.Error("two runs wrote different things, or at different times")
	}
}

func TestRestartedControllerKeepsWhatIsThere(t *testing.T) {
	for _, definition := range policy.All() {
		t.Run(definition.Name, func(t *testing.T) {
			r := ready(t, "policy: "+definition.Name+triangle)
			r.run(time.Second)
			s := r.send(bank, trickle/2)
			r.run(3 * time.Second)
			before := r.keys()
			r.forgetWrites()
			r.start()
			r.run(4 * time.Second)
			for name, n := range r.nodes {
				for _, w := range n.writes {
					// Only a policy's rates may move, as they do with or without a restart.
					if _, forwards := w.entry.Forwarding(); forwards || w.kind != p4v1.Update_MODIFY {
						t.Errorf("%s: %v %v", name, w.kind, w.entry)
					}
				}
			}
			if diff := cmp.Diff(before, r.keys()); diff != "" {
				t.Error(diff)
			}
			r.wantNoLoss(s)
		})
	}
}

func TestRestartKeepsSlotsThatReloadsHaveShuffled(t *testing.T) {
	r := ready(t, triangle)
	r.reload(strings.Replace(triangle, "customers:", "customers:\n  abbey: {sites: {a: {switch: west, port: 20, prefix: 10.9.0.0/24}, b: {switch: east, port: 20, prefix: 10.9.1.0/24}}}", 1))
	r.awaitReady()
	before := r.forwarding()
	r.start()
	r.run(4 * time.Second)
	if diff := cmp.Diff(before, r.forwarding()); diff != "" {
		t.Error(diff)
	}
}

func TestRestartClearsAwayWhatTheFileNoLongerHas(t *testing.T) {
	r := ready(t, triangle)
	smaller := "policy: none" + strings.Replace(triangle, "  local: {sites: {office: north, cloud: east}}\n", "", 1)
	r.model = parse(t, smaller, r.model)
	r.start()
	r.run(4 * time.Second)
	if diff := cmp.Diff(ready(t, smaller).keys(), r.keys()); diff != "" {
		t.Error(diff)
	}
}

func TestRestartDuringALinkFailureKeepsTheDetour(t *testing.T) {
	r := ready(t, triangle)
	r.cut("west", "east", true)
	r.run(3 * time.Second)
	s, before := r.send(bank, trickle), r.forwarding()
	r.start()
	r.run(4 * time.Second)
	r.wantNoLoss(s)
	if diff := cmp.Diff(before, r.forwarding()); diff != "" {
		t.Error(diff)
	}
}

func TestRestartWithoutOneSwitchDisturbsNothing(t *testing.T) {
	r := ready(t, chain)
	s, before := r.send(far, trickle), r.forwarding()
	r.start("c")
	r.run(5 * time.Second)
	r.nodes["c"].connect(r.controller())
	r.awaitReady()
	r.wantNoLoss(s)
	if diff := cmp.Diff(before, r.forwarding()); diff != "" {
		t.Error(diff)
	}
}

func TestRestartedSwitchGetsTheSameEntriesBack(t *testing.T) {
	r := ready(t, triangle)
	bystander, before := r.send(bank, trickle), r.forwarding()
	r.nodes["north"].boot()
	r.run(5 * time.Second)
	if state := r.lsp(local).State; state != "no_path" {
		t.Errorf("the LSP from the dead switch is %q", state)
	}
	r.nodes["north"].connect(r.controller())
	r.await("reprogramming", time.Second, func() bool { return slices.Equal(before, r.forwarding()) })
	s := r.send(local, trickle)
	r.run(time.Second)
	r.wantNoLoss(bystander, s)
}

func TestMissingSwitchHoldsUpNoOtherLSP(t *testing.T) {
	r := newRig(t, chain)
	r.start("d")
	r.run(100 * time.Millisecond)
	s := r.send(near, trickle)
	r.run(4 * time.Second)
	r.wantNoLoss(s)
	if r.controller().Ready() {
		t.Error("ready with a switch missing")
	}
	r.nodes["d"].connect(r.controller())
	r.awaitReady()
	s = r.send(far, trickle)
	r.run(time.Second)
	r.wantNoLoss(s)
}
