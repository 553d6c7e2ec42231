package policy_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy"
)

const twoCustomers = `
customers:
  heavy: {weight: 3, sites: {in: w, out: e}}
  light: {sites: {in: w, out: e}}
`

func (d *desk) sendAF(lsp string, rate units.Rate) {
	d.send(pipeline.Arrived(d.hop(lsp).Slot, network.AF), rate)
}

func (d *desk) share(lsp string) float64 { return reported(&d.hop(lsp).Holder, "share_mbps") }

func TestFairSharesWhatCrossTrafficAndControlLeave(t *testing.T) {
	d := newDesk(t, "fair", "w", twoCustomers+"traffic: [{link: [w, m], udp: 1M}]")
	for _, hop := range d.Hops {
		if hop.LSP.Customer.Cross && hop.Out != nil {
			d.sendAF(hop.LSP.Name, 3*units.Mbps)
		}
	}
	d.send(pipeline.PortControlBytes(d.Ports[0].Number), units.Mbps)
	d.sendAF("heavy/in/out", 20*units.Mbps)
	d.sendAF("light/in/out", 20*units.Mbps)
	d.run(5 * time.Second)
	if heavy, light := d.share("heavy/in/out"), d.share("light/in/out"); !within(heavy, 4.5, 0.01) || !within(light, 1.5, 0.01) {
		t.Errorf("shares of %.2f and %.2f Mb/s, want 4.5 and 1.5 of the 6 that are left", heavy, light)
	}
}

func TestFairTakesBackWhatASettledSenderLeaves(t *testing.T) {
	d := newDesk(t, "fair", "w", twoCustomers)
	d.sendAF("heavy/in/out", 20*units.Mbps)
	d.sendAF("light/in/out", 20*units.Mbps)
	d.run(time.Second)
	d.sendAF("heavy/in/out", 7*units.Mbps) // it would take half a minute to fall behind by its credit
	d.run(2 * time.Second)
	if light := d.share("light/in/out"); !within(light, 3, 0.01) {
		t.Errorf("the other's share is %.2f Mb/s, want 3", light)
	}
}

func TestFairUsesOneDropRuleOnAPort(t *testing.T) {
	for tuning, want := range map[string]string{"": "wfq_", "tuning: {fair: {priorities: 0}}": "fair_"} {
		d, count := newDesk(t, "fair", "w", twoCustomers+tuning), 0
		for key := range d.held() {
			if name := key.String(); strings.HasPrefix(name, want) {
				count++
			} else if !strings.HasPrefix(name, "lsp_") {
				t.Errorf("with %q it writes %s", tuning, name)
			}
		}
		if count != 3 {
			t.Errorf("with %q it writes %d entries of %s, want the port's and two LSPs'", tuning, count, want)
		}
	}
}

func TestFairWritesEveryHopWhoseGrantOrNeedHasMoved(t *testing.T) {
	d, random := newDesk(t, "fair", "w", twoCustomers), rand.New(rand.NewPCG(1, 1))
	for round := range 600 {
		for _, lsp := range []string{"heavy/in/out", "light/in/out"} {
			if random.IntN(40) == 0 {
				d.sendAF(lsp, units.Rate(random.IntN(12))*units.Mbps)
			}
			losses := random.IntN(2) * random.IntN(2) * random.IntN(3)
			d.grow[pipeline.WFQSignals(d.hop(lsp).Slot, network.AF)] = uint64(random.IntN(2)<<32 | losses)
		}
		d.run(deskRound)
		for _, want := range policy.FairEntries(d.policy) {
			if got := d.held()[want.Key]; got != want {
				t.Fatalf("round %d: the switch holds %v, want %v", round, got, want)
			}
		}
	}
}

func TestFairReadsAnLSPsLossesOnlyWhileItSends(t *testing.T) {
	d := newDesk(t, "fair", "w", twoCustomers)
	signals := pipeline.WFQSignals(d.hop("light/in/out").Slot, network.AF)
	for step, rate := range []units.Rate{0, units.Mbps, 0, 20 * units.Mbps, 0} {
		d.sendAF("light/in/out", rate)
		d.run(3 * time.Second)
		read := slices.ContainsFunc(d.BeginRound(d.rounds, nil), func(g *policy.Gauge) bool { return g.Cell == signals })
		if read != (rate > 0) {
			t.Errorf("step %d, at %v: they are read: %t", step, rate, read)
		}
	}
}

func TestFairForgetsBestEffortTenSecondsAfterItStops(t *testing.T) {
	d := newDesk(t, "fair", "w", twoCustomers)
	slot := d.hop("light/in/out").Slot
	arrived, signals := pipeline.Arrived(slot, network.BE), pipeline.WFQSignals(slot, network.BE)
	expect := func(when string, want ...bool) {
		t.Helper()
		read := map[pipeline.Cell]bool{}
		for _, gauge := range d.BeginRound(d.rounds, nil) {
			read[gauge.Cell] = true
		}
		if read[arrived] != want[0] || read[signals] != want[1] {
			t.Errorf("%s: its bytes are read: %t, and its losses: %t; want %v", when, read[arrived], read[signals], want)
		}
	}
	onPort := pipeline.PortBestEffort(d.hop("light/in/out").Out.Number)
	d.grow[onPort] = 10
	d.send(arrived, units.Mbps)
	d.run(2 * time.Second)
	d.grow[onPort], d.grow[arrived] = 0, 0
	d.run(9 * time.Second)
	expect("after 9 s", true, true)
	d.run(2 * time.Second)
	expect("after 11 s", false, false)
	d.grow[onPort] = 10
	d.run(time.Second)
	expect("while another LSP sends be", true, false)
	d.send(arrived, units.Mbps)
	d.run(time.Second)
	expect("once it sends again", true, true)
}

func TestFairLetsGoOfALocalLSPWhosePlanIsLifted(t *testing.T) {
	d := newDesk(t, "fair", "w", "customers: {c: {sites: {a: {switch: w, upload: 2M}, b: w, c: w}}}")
	d.run(time.Second)
	if len(d.held()) == len(d.Ports) {
		t.Fatal("no LSP is policed under the plan")
	}
	net := &network.Network{Switches: []*network.Switch{d.Model}, Links: d.Model.Links}
	for _, hop := range d.Hops {
		hop.LSP.From.Upload, net.LSPs = 0, append(net.LSPs, hop.LSP)
	}
	d.policy.Configure(time.Second, net, []*policy.Switch{&d.Switch})
	d.run(time.Second)
	if held := d.held(); len(held) != len(d.Ports) {
		t.Errorf("the switch holds %v, want only its ports' entries", held)
	}
}
