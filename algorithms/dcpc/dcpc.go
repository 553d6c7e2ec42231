// Package dcpc chooses I2VFC's factors without an operator, after Honda et al., "On Dynamic
// Control Parameter Configuration Mechanism for Inter- and Intra-VPN Fairness Control Mechanism".
// Every edge router knows the same nominal flow, which exists nowhere, and matches each of its
// own flows to it. So routers agree without talking. Equation numbers are the paper's.
package dcpc

import (
	"time"

	"p4fair/algorithms/aimd"
)

// The factors stay below TCP's, so that the two windows work on different time scales.
const (
	maxA = 1
	maxB = 0.5
)

// Estimator smooths a flow's round trip and loss (Equations 4 and 5).
type Estimator struct {
	RoundTripWeight, LossWeight float64 // w_R and w_p, the weights of the newest measurement

	roundTrip time.Duration
	loss      float64
}

// Add takes in the averages of one period. The first period stands for itself.
func (e *Estimator) Add(roundTrip time.Duration, loss float64) {
	if e.roundTrip == 0 {
		e.roundTrip, e.loss = roundTrip, loss
		return
	}
	e.roundTrip += time.Duration(e.RoundTripWeight * float64(roundTrip-e.roundTrip))
	e.loss += e.LossWeight * (loss - e.loss)
}

// Flow is a flow of that weight with the estimated round trip and loss: zero before any Add.
func (e *Estimator) Flow(weight float64) aimd.Flow {
	return aimd.Flow{Weight: weight, RoundTrip: e.roundTrip, Loss: e.loss}
}

// Choose picks, among the factors that have the given gain and so satisfy Equation 6, the middle
// of those between floor (a₀, b₀) and TCP's. If there are none it reports false and keeps the
// gain, on which fairness rests, by going under the floor, which costs only speed.
func Choose(gain float64, floor aimd.Factors) (factors aimd.Factors, permitted bool) {
	aFor := func(b float64) float64 { return gain * b / (2 - b) }
	lowest, highest := max(floor.A, aFor(floor.B)), min(maxA, aFor(maxB))
	if lowest > highest {
		return aimd.WithGain(highest, gain), false
	}
	return aimd.WithGain((lowest+highest)/2, gain), true
}
