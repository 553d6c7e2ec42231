package wfrio_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/algorithms/wfrio"
)

const noLimit = 1e12

// Three LSPs with the same guarantee get 5, 2.6 and 1.2 Mb/s under plain RIO.
func Example() {
	const assured = 600 * units.Kbps
	lsps := []wfrio.LSP{
		{Assured: assured, In: assured, Out: 4.4 * units.Mbps, Weight: 1},
		{Assured: assured, In: assured, Out: 2.0 * units.Mbps, Weight: 1},
		{Assured: assured, In: assured, Out: 0.6 * units.Mbps, Weight: 1},
	}
	fmt.Printf("index %.3f, weights %.2f\n", wfrio.Index(lsps), wfrio.Weights(lsps, 100))
	// Output: index 0.778, weights [1.41 0.38 0.08]
}

func underRIO(t *rapid.T) []wfrio.LSP {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) wfrio.LSP {
		assured := units.Rate(rapid.Float64Range(1e5, 1e7).Draw(t, "assured"))
		out := assured * units.Rate(rapid.Float64Range(0.1, 10).Draw(t, "excess"))
		return wfrio.LSP{Assured: assured, In: assured, Out: out, Weight: 1}
	}), 1, 8).Draw(t, "lsps")
}

// weighted is the paper's model of what weights do (Equations 8 and 9).
func weighted(lsps []wfrio.LSP, weights []float64) []wfrio.LSP {
	after := make([]wfrio.LSP, len(lsps))
	for i, lsp := range lsps {
		lsp.Weight = weights[i]
		lsp.Out = (lsp.In+lsp.Out)/units.Rate(math.Sqrt(lsp.Weight)) - lsp.In
		after[i] = lsp
	}
	return after
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b) }

func TestEquation5(t *testing.T) {
	for name, c := range map[string]struct {
		lsps []wfrio.LSP
		want float64
	}{
		"in proportion":    {[]wfrio.LSP{{Assured: 1, In: 1, Out: 2}, {Assured: 3, In: 3, Out: 6}}, 1},
		"equal, not fair":  {[]wfrio.LSP{{Assured: 1, In: 1, Out: 2}, {Assured: 3, In: 3}}, 0.8},
		"one takes it all": {[]wfrio.LSP{{Assured: 1, Out: 9}, {Assured: 1}, {Assured: 1}, {Assured: 1}}, 0.25},
		"silence":          {[]wfrio.LSP{{Assured: 1}}, 1},
	} {
		if got := wfrio.Index(c.lsps); !near(got, c.want) {
			t.Errorf("%s: index %v, want %v", name, got, c.want)
		}
	}
}

func TestEquation6MeetsItsTwoConditions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lsps := underRIO(t)
		weights := wfrio.Weights(lsps, noLimit)
		if index := wfrio.Index(weighted(lsps, weights)); !near(index, 1) {
			t.Errorf("Equation 11: the index becomes %v, want 1", index)
		}
		var before, after float64
		for i, lsp := range lsps {
			before += float64(lsp.Out)
			after += float64(lsp.Out) * weights[i]
		}
		if !near(after, before) {
			t.Errorf("Equation 13: drops go from %v to %v", before, after)
		}
	})
}

func TestEquation17UndoesTheWeightsInForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lsps := underRIO(t)
		stale := rapid.SliceOfN(rapid.Float64Range(0.1, 10), len(lsps), len(lsps)).Draw(t, "weights")
		want := wfrio.Weights(lsps, noLimit)
		for i, got := range wfrio.Weights(weighted(lsps, stale), noLimit) {
			if !near(got, want[i]) {
				t.Errorf("weight %d is %v, but Equation 6 gives %v", i, got, want[i])
			}
		}
	})
}

// As printed, Equation 15 goes negative for small weights and takes Equation 17 with it.
func TestWeightsStayWithinTheLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lsps := underRIO(t)
		for i := range lsps {
			lsps[i].Weight = rapid.Float64Range(1e-4, 2).Draw(t, "weight")
		}
		for _, weight := range wfrio.Weights(lsps, 50) {
			if !(weight >= 1.0/50 && weight <= 50) {
				t.Fatalf("weight %v", weight)
			}
		}
	})
}
