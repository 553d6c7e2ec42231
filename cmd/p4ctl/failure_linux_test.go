package main_test

import (
	"encoding/json"
	"math"
	"os/exec"
	"slices"
	"testing"
)

// series gives each LSP's rate in Mb/s for each tenth of a second.
func series(t *testing.T, args ...string) map[string][]float64 {
	cmd := exec.Command("p4ctl", append(args, "--json")...)
	cmd.Stderr = t.Output()
	output, err := cmd.Output()
	check(t, err)
	var result struct {
		LSPs []struct {
			Name   string
			Series []float64 `json:"series_mbps"`
		}
	}
	check(t, json.Unmarshal(output, &result))
	byName := map[string][]float64{}
	for _, lsp := range result.LSPs {
		byName[lsp.Name] = lsp.Series
	}
	return byName
}

func mean(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}

func TestLinkFailureInSim(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates a minute")
	}
	t.Parallel()
	rates := series(t, "sim", "../../examples/link-failure.yaml")
	for name, shares := range map[string][3]float64{bank: {20, 6, 20}, "campus/office/cloud": {10, 3, 10}, local: {12, 3, 12}} {
		for phase, share := range shares { // each lasts 20 s, of which 5 are for settling
			if got := mean(rates[name][200*phase+50 : 200*phase+200]); math.Abs(got/share-1) > 0.05 {
				t.Errorf("%s gets %.2f Mb/s in phase %d, want %g", name, got, phase+1, share)
			}
		}
		if slices.Max(rates[name][201:210]) == 0 {
			t.Errorf("%s carries nothing in the second after the failure", name)
		}
	}
}
