package pipeline

import (
	"math"
	"net/netip"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

func TestForwardingSurvivesTheSwitch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		label := rapid.OneOf(rapid.Just[uint32](0), rapid.Uint32Range(16, 1<<20-1))
		want := Forwarding{
			Slot: Slot(rapid.IntRange(0, Slots-1).Draw(t, "slot")), InLabel: label.Draw(t, "in"), OutLabel: label.Draw(t, "out"),
		}
		if want.OutLabel != 0 {
			want.OutPort = rapid.IntRange(1, 500).Draw(t, "port")
		}
		prefix := netip.PrefixFrom(netip.MustParseAddr("10.20.30.40"), rapid.IntRange(0, 30).Draw(t, "bits"))
		entry := Forward(&network.LSP{Name: "a/b/c", From: &network.Site{Port: 1}, To: &network.Site{Port: 2, Prefix: prefix}}, want)

		read, ok := Builtin().Decode(Builtin().Update(p4v1.Update_INSERT, entry).GetEntity())
		if got, _ := read.Forwarding(); !ok || read != entry || got != want {
			t.Fatalf("wrote %v (%+v), read %v (%+v)", entry, want, read, got)
		}
	})
}

func TestCostHoldsATenthOfAPercentAndRoundsUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := units.Rate(math.Pow(10, rapid.Float64Range(4, 11).Draw(t, "exponent")))
		got := units.Rate(8e6 * ticksPerMicrosecond / float64(cost(rate)))
		if got > rate*(1+1e-12) || got < 0.999*rate {
			t.Fatalf("%g b/s is enforced as %g", rate, got)
		}
	})
}

func TestClockWraps(t *testing.T) {
	const before, after Clock = 1<<clockBits - 300, 700
	if got := after.Sub(before); got != time.Millisecond {
		t.Errorf("Sub across the wrap = %v, want 1ms", got)
	}
	now := before
	due := uint64(now)<<tickBits + ticks(5*time.Millisecond)
	for clock, want := range map[Clock]time.Duration{before: 5 * time.Millisecond, after: 4 * time.Millisecond, 48 * 3600e6: 0} {
		if got := clock.Debt(due); got != want {
			t.Errorf("the debt at %d is %v, want %v", clock, got, want)
		}
	}
}
