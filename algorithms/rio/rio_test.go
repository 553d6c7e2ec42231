package rio_test

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"p4fair/algorithms/rio"
	"p4fair/algorithms/units"
)

func Example() {
	out := rio.Curve{Min: 10 * time.Millisecond, Max: 50 * time.Millisecond, MaxProbability: 0.1}
	for _, ms := range []time.Duration{10, 30, 50, 75, 100} {
		fmt.Printf("%v: %.2f\n", ms*time.Millisecond, out.Probability(ms*time.Millisecond))
	}
	// Output:
	// 10ms: 0.00
	// 30ms: 0.05
	// 50ms: 0.10
	// 75ms: 0.55
	// 100ms: 1.00
}

func ExampleAssured() {
	fmt.Println(rio.Assured(1*units.Mbps, 400*units.Kbps), rio.Assured(1*units.Mbps, 2*units.Mbps))
	// Output: 600k 0
}

func TestLongerQueueNeverDropsLess(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(name string) time.Duration {
			return time.Duration(rapid.Int64Range(0, int64(time.Second)).Draw(t, name))
		}
		curve := rio.Curve{Min: draw("min"), MaxProbability: rapid.Float64Range(0, 1).Draw(t, "p")}
		curve.Max = curve.Min + draw("span")
		short := draw("short")
		low, high := curve.Probability(short), curve.Probability(short+draw("more"))
		if !(0 <= low && low <= high && high <= 1) {
			t.Fatalf("probability goes from %v to %v", low, high)
		}
	})
}
