package policy

import (
	"math"

	"p4fair/algorithms/units"
	"p4fair/runtime/pipeline"
)

const (
	// Among fairManyHops, every share moves a little in every round, and most LSPs are so slow that
	// this is less than a packet. To write it all would take most of the round.
	fairManyHops = 20_000
	// There a move of up to fairSmallMove waits until it has made a difference of a full frame.
	fairSmallMove = 0.05
)

// fairArrears is the bytes that an LSP has been given too little, or too much if negative, because
// one of its rates has not been written.
type fairArrears float64

// due takes in a round in which the hops hold another rate than they should, and reports whether
// that can wait no longer.
func (a *fairArrears) due(held, rate units.Rate) bool {
	*a += fairArrears(float64(rate-held) / 8 * defaultRound.Seconds())
	return moved(held, rate, fairSmallMove*rate) || math.Abs(float64(*a)) >= pipeline.FullFrame
}
