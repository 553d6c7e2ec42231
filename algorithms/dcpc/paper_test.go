package dcpc_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"p4fair/algorithms/aimd"
	"p4fair/algorithms/dcpc"
)

// The constants of the paper's section 4.
var (
	floor   = aimd.Factors{A: 0.1, B: 0.01}
	nominal = aimd.Reference{
		Flow:    aimd.Flow{Weight: 1, RoundTrip: 200 * time.Millisecond, Loss: 0.008},
		Factors: aimd.Factors{A: 0.5, B: 0.1},
	}
)

func Example() {
	estimator := dcpc.Estimator{RoundTripWeight: 0.6, LossWeight: 0.6}
	estimator.Add(120*time.Millisecond, 0.011)
	estimator.Add(170*time.Millisecond, 0.006)
	flow := estimator.Flow(3)
	factors, permitted := dcpc.Choose(nominal.GainFor(flow), floor)
	fmt.Printf("R = %v, p = %.3f: a = %.3f, b = %.4f, %v\n", flow.RoundTrip, flow.Loss, factors.A, factors.B, permitted)
	// Output: R = 150ms, p = 0.008: a = 0.621, b = 0.0255, true
}

func TestEquation6(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flow := aimd.Flow{
			Weight:    rapid.Float64Range(0.5, 5).Draw(t, "weight"),
			RoundTrip: time.Duration(rapid.IntRange(10, 500).Draw(t, "ms")) * time.Millisecond,
			Loss:      rapid.Float64Range(1e-4, 0.05).Draw(t, "loss"),
		}
		f, permitted := dcpc.Choose(nominal.GainFor(flow), floor)
		gamma, delta := flow.RoundTrip.Seconds()/0.2, flow.Loss/0.008
		ratio := math.Sqrt(f.A * 0.1 * (2 - f.B) / (0.5 * f.B * (2 - 0.1) * gamma * gamma * delta))
		if math.Abs(ratio/flow.Weight-1) > 1e-9 {
			t.Errorf("%+v give %v times the nominal flow, want %v", f, ratio, flow.Weight)
		}
		const rounding = 1e-12
		if f.A > 1 || f.B > 0.5+rounding {
			t.Errorf("%+v exceed TCP's factors", f)
		}
		if permitted && (f.A < floor.A || f.B < floor.B-rounding) {
			t.Errorf("%+v are under the floor, yet permitted", f)
		}
	})
}

func TestChooseTakesTheMiddleOrReports(t *testing.T) {
	for _, c := range []struct {
		gain, a   float64
		permitted bool
	}{
		{0.15, 0.05, false}, // even a₀ would need b above 0.5
		{1.5, 0.3, true},    // a₀ to K/3
		{9.5, 0.55, true},   // a₀ to 1
		{99.5, 0.75, true},  // K·b₀/(2 − b₀) to 1
		{400, 1, false},     // even a = 1 needs b under b₀
	} {
		factors, permitted := dcpc.Choose(c.gain, floor)
		if math.Abs(factors.A-c.a) > 1e-9 || permitted != c.permitted {
			t.Errorf("gain %v: a = %v, %v; want %v, %v", c.gain, factors.A, permitted, c.a, c.permitted)
		}
	}
}
