package aimd_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"p4fair/algorithms/aimd"
)

// VPN 4 of the paper's experiment has the round trip of VPN 1 and three times its weight.
func Example() {
	vpn1 := aimd.Reference{
		Flow:    aimd.Flow{Weight: 1, RoundTrip: 100 * time.Millisecond, Loss: 0.01},
		Factors: aimd.Factors{A: 0.5, B: 0.1},
	}
	vpn4 := aimd.Flow{Weight: 3, RoundTrip: 100 * time.Millisecond, Loss: 0.01}
	factors := aimd.WithGain(0.5, vpn1.GainFor(vpn4))
	fmt.Printf("b = %.4f: %.0f packets/s beside %.0f\n",
		factors.B, factors.Throughput(vpn4), vpn1.Factors.Throughput(vpn1.Flow))
	// Output: b = 0.0116: 654 packets/s beside 218
}

func TestEquation4(t *testing.T) {
	factors := aimd.Factors{A: 0.5, B: 0.1}
	if got := factors.Step(40, 4, true); got != 36 {
		t.Errorf("a loss leaves 40 at %v, want 36", got)
	}
	window := 400.0
	for range 400 / 4 {
		window = factors.Step(window, 4, false)
	}
	if math.Abs(window-400.5) > 0.001 {
		t.Errorf("a round trip takes 400 to %v, want 400 + a", window)
	}
}

// The paper says "less than 0.5%" of these very numbers.
func TestEquation5(t *testing.T) {
	if got := aimd.Overhead(32, 1500, 4); math.Abs(got-0.0053) > 0.00001 {
		t.Errorf("overhead %v, want 0.53%%", got)
	}
}

// Equation 7 is the mean of Equation 4's sawtooth when one packet in 1/p is lost.
func TestEquation7FollowsFromEquation4(t *testing.T) {
	const delta, reportsPerLoss = 4, 500
	flow := aimd.Flow{RoundTrip: 80 * time.Millisecond, Loss: 1.0 / (delta * reportsPerLoss)}
	for _, factors := range []aimd.Factors{{A: 1, B: 0.5}, {A: 0.5, B: 0.1}, {A: 0.1, B: 0.02}} {
		window, packets, seconds := 10.0, 0.0, 0.0
		for report := range 1000 * reportsPerLoss {
			window = factors.Step(window, delta, report%reportsPerLoss == 0)
			if report >= 500*reportsPerLoss {
				packets += delta
				seconds += delta / window * flow.RoundTrip.Seconds()
			}
		}
		if got, want := packets/seconds, factors.Throughput(flow); math.Abs(got/want-1) > 0.005 {
			t.Errorf("%+v: the window carries %.1f packets/s, the equation %.1f", factors, got, want)
		}
	}
}

func TestEquation9GivesEquation1(t *testing.T) {
	flows := rapid.Custom(func(t *rapid.T) aimd.Flow {
		return aimd.Flow{
			Weight:    rapid.Float64Range(0.1, 10).Draw(t, "weight"),
			RoundTrip: time.Duration(rapid.IntRange(10, 500).Draw(t, "ms")) * time.Millisecond,
			Loss:      rapid.Float64Range(1e-4, 0.1).Draw(t, "loss"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		reference := aimd.Reference{Flow: flows.Draw(t, "reference"), Factors: aimd.Factors{A: 0.5, B: 0.1}}
		flow := flows.Draw(t, "flow")
		factors := aimd.WithGain(rapid.Float64Range(0.01, 1).Draw(t, "a"), reference.GainFor(flow))
		got := factors.Throughput(flow) / flow.Weight
		want := reference.Factors.Throughput(reference.Flow) / reference.Weight
		if math.Abs(got/want-1) > 1e-6 {
			t.Fatalf("%v packets/s for each unit of weight, but the reference has %v", got, want)
		}
	})
}
