package hose_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"p4fair/algorithms/hose"
	"p4fair/algorithms/units"
	"p4fair/algorithms/wpfra"
)

func ExampleSplit() {
	// The hose has 60M on a trunk, and 10M on a branch that its first pipe takes.
	const trunk, branch = 0, 1
	shares := hose.Split([]units.Rate{60 * units.Mbps, 10 * units.Mbps}, []hose.Pipe{
		{Weight: 1, Demand: units.Unlimited(), Links: []int{trunk, branch}},
		{Weight: 1, Demand: units.Unlimited(), Links: []int{trunk}},
		{Weight: 1, Demand: units.Unlimited(), Links: []int{trunk}},
		{Weight: 1, Demand: 0, Links: []int{trunk}},
	})
	fmt.Println(shares)
	// Output: [{10M 1} {25M 0} {25M 0} {0 0}]
}

// The right half of the paper's Table 2: when X2 starts, only X1 gives way.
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
		21: "25.0 25.0 50.0 100.0 2.0 50.0 50.0",
		25: "25.0 25.0 50.0 100.0 2.0 50.0 50.0",
		29: "25.0 25.0 50.0 100.0 2.0 50.0 50.0",
		30: "25.0 25.0 50.0 100.0 2.0 50.0 50.0",
	}
	link := wpfra.Link{Alpha: 0.9, MinFlows: 1, Average: 999}
	explicit := []units.Rate{100}
	for step := 1; step <= 30; step++ {
		from := func(start int) hose.Pipe {
			pipe := hose.Pipe{Weight: 1, Links: []int{0}}
			if step >= start {
				pipe.Demand = units.Unlimited()
			}
			return pipe
		}
		x := hose.Split(explicit, []hose.Pipe{from(1), from(21)})
		y := hose.Split(explicit, []hose.Pipe{from(11)})
		arrived := x[0].Rate + x[1].Rate + y[0].Rate
		estimate := link.Observe(arrived, 100)
		explicit[0] = estimate.Fair
		got := fmt.Sprintf("%.1f %.1f %.1f %.1f %.1f %.1f %.1f",
			x[0].Rate, x[1].Rate, y[0].Rate, arrived, estimate.Flows, estimate.Fair, link.Average)
		if row, listed := want[step]; listed && got != row {
			t.Errorf("step %d: got %s, want %s", step, got, row)
		}
	}
}

func TestSplitIsMaxMinFair(t *testing.T) {
	const slack = 1 + 1e-9
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.Map(rapid.IntRange(0, 100), func(n int) units.Rate { return units.Rate(n) })
		rates := rapid.SliceOfN(rate, 1, 6).Draw(t, "rates")
		pipes := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) hose.Pipe {
			return hose.Pipe{
				Weight: rapid.Float64Range(0.1, 10).Draw(t, "weight"),
				Demand: rapid.OneOf(rate, rapid.Just(units.Unlimited())).Draw(t, "demand"),
				Links:  rapid.SliceOfNDistinct(rapid.IntRange(0, len(rates)-1), 1, len(rates), rapid.ID).Draw(t, "links"),
			}
		}), 0, 12).Draw(t, "pipes")

		shares := hose.Split(rates, pipes)
		load, top := make([]units.Rate, len(rates)), make([]units.Rate, len(rates))
		for i, pipe := range pipes {
			for _, link := range pipe.Links {
				load[link] += shares[i].Rate
				top[link] = max(top[link], shares[i].Rate/units.Rate(pipe.Weight))
			}
		}
		for link := range rates {
			if load[link] > rates[link]*slack {
				t.Fatalf("link %d carries %g of %g", link, load[link], rates[link])
			}
		}
		for i, pipe := range pipes {
			share, link := shares[i].Rate, shares[i].Bottleneck
			if share > pipe.Demand || !slices.Contains(pipe.Links, link) {
				t.Fatalf("pipe %d got %+v", i, shares[i])
			}
			if share < pipe.Demand && (load[link]*slack < rates[link] || share/units.Rate(pipe.Weight)*slack < top[link]) {
				t.Fatalf("link %d is no bottleneck for pipe %d, at %g", link, i, share)
			}
		}
	})
}
