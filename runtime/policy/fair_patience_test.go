package policy

import (
	"math"
	"math/rand/v2"
	"testing"

	"p4fair/algorithms/units"
	"p4fair/runtime/pipeline"
)

func TestPatienceCostsAnLSPAFrameAtMost(t *testing.T) {
	for _, start := range []units.Rate{50 * units.Kbps, units.Mbps, units.Gbps} {
		random := rand.New(rand.NewPCG(1, 1))
		busy := fairDemand{busy: true}
		prompt, patient := fairLSP{af: busy}, fairLSP{af: busy, patient: true}
		var promptWrites, patientWrites int
		rate, missed := start, 0.0 // bytes since the last write
		for round := range 2000 {
			step := 0.01
			if round%100 == 0 {
				step = 0.2
			}
			rate *= units.Rate(1 + step*(2*random.Float64()-1))
			if prompt.grant(rate, rate, rate).due {
				promptWrites++
			}
			held := patient.grant(rate, rate, rate)
			if held.due {
				patientWrites, missed = patientWrites+1, 0
			} else if moved(held.weight, rate, offerTolerance*rate) {
				missed += float64(rate-held.weight) / 8 * defaultRound.Seconds()
			}
			if math.Abs(missed) >= pipeline.FullFrame || moved(held.weight, rate, rate/20) {
				t.Fatalf("round %d: it holds %v for %v, and has missed %.0f bytes", round, held.weight, rate, missed)
			}
		}
		slow, fast := start < units.Mbps, start == units.Gbps
		if slow && patientWrites > promptWrites/10 || fast && patientWrites != promptWrites {
			t.Errorf("from %v it is written %d times, and %d without patience", start, patientWrites, promptWrites)
		}
	}
}
