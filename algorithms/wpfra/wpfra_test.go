package wpfra_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/algorithms/wpfra"
)

func Example() {
	link := wpfra.Link{Alpha: 0.9, MinFlows: 1}
	var heavy, light units.Rate
	for range 20 {
		explicit := link.Observe(heavy+light, 100*units.Mbps).Fair
		heavy = wpfra.Allowed(heavy, explicit, units.Unlimited(), 3)
		light = wpfra.Allowed(light, explicit, units.Unlimited(), 2)
	}
	fmt.Println(heavy, light)
	// Output: 60M 40M
}

// The left half of the paper's Table 2: X1, Y1 and X2 start at 0.1, 1.1 and 2.1 s.
func TestTable2(t *testing.T) {
	want := map[int]string{ // by tenth of a second: X1, X2, Y1, arrived, flows, fair, average
		1:  "100.0 0.0 0.0 100.0 1.0 100.0 189.9",
		5:  "100.0 0.0 0.0 100.0 1.0 100.0 100.0",
		9:  "100.0 0.0 0.0 100.0 1.0 100.0 100.0",
		10: "100.0 0.0 0.0 100.0 1.0 100.0 100.0",
		11: "100.0 0.0 100.0 200.0 2.0 50.0 55.0",
		15: "50.5 0.0 50.5 101.0 2.0 50.0 50.1",
		19: "50.0 0.0 50.0 100.0 2.0 50.0 50.0",
		20: "50.0 0.0 50.0 100.0 2.0 50.0 50.0",
		21: "50.0 50.0 50.0 150.0 3.0 33.3 35.0",
		25: "33.5 33.5 33.5 100.5 3.0 33.3 33.4",
		29: "33.3 33.3 33.3 100.0 3.0 33.3 33.3",
		30: "33.3 33.3 33.3 100.0 3.0 33.3 33.3",
	}
	link := wpfra.Link{Alpha: 0.9, MinFlows: 1, Average: 999}
	explicit := units.Rate(100)
	for step := 1; step <= 30; step++ {
		var sent [3]units.Rate
		for site, start := range []int{1, 21, 11} {
			if step >= start {
				sent[site] = wpfra.Allowed(0, explicit, units.Unlimited(), 1)
			}
		}
		arrived := sent[0] + sent[1] + sent[2]
		estimate := link.Observe(arrived, 100)
		explicit = estimate.Fair
		got := fmt.Sprintf("%.1f %.1f %.1f %.1f %.1f %.1f %.1f",
			sent[0], sent[1], sent[2], arrived, estimate.Flows, estimate.Fair, link.Average)
		if row, listed := want[step]; listed && got != row {
			t.Errorf("step %d: got %s, want %s", step, got, row)
		}
	}
}

func TestIncrementalBoundSlowsOnlyGrowth(t *testing.T) {
	if got := wpfra.Allowed(10, 50, 4, 2); got != 18 {
		t.Errorf("growing from 10 by at most 2×4 gave %g", got)
	}
	if got := wpfra.Allowed(200, 50, 4, 2); got != 100 {
		t.Errorf("falling from 200 to 2×50 gave %g", got)
	}
}

func TestFillsTheLinkAtAnyScaleOfWeights(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.Float64Range(0.001, 1000), 1, 20).Draw(t, "weights")
		link, total := wpfra.Link{Alpha: 0.9, MinFlows: math.Inf(1)}, 0.0
		for _, weight := range weights {
			link.MinFlows, total = min(link.MinFlows, weight), total+weight
		}
		var arrived units.Rate
		for range 60 {
			arrived = link.Observe(arrived, units.Gbps).Fair * units.Rate(total)
		}
		if math.Abs(float64(arrived/units.Gbps)-1) > 1e-6 {
			t.Fatalf("%v arrives at a 1G link", arrived)
		}
	})
}

func TestRecoversFromAnOverloadThatItCannotControl(t *testing.T) {
	link := wpfra.Link{Alpha: 0.9, MinFlows: 1}
	for range 10_000 {
		link.Observe(1000, 100)
	}
	if got := link.Observe(0, 100).Fair; got != 100 {
		t.Errorf("the fair rate of the empty link is %g, want 100", got)
	}
}
