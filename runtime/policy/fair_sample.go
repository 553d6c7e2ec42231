package policy

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// fairSample is one round of one class of an LSP, with what all its hops would else work out alike.
// The zero value is a round with no reading.
type fairSample struct {
	elapsed time.Duration
	bytes   uint64 // that it sent
	offer   units.Rate

	seconds float64 // elapsed
	gain    float64 // of a moving average
	rate    units.Rate
	frames  float64       // each second
	lag     time.Duration // by which it fell behind its offer, if it had one
}

func newFairSample(elapsed time.Duration, bytes uint64, offer units.Rate) fairSample {
	seconds := elapsed.Seconds()
	s := fairSample{
		elapsed: elapsed, bytes: bytes, offer: offer,
		seconds: seconds, gain: min(float64(elapsed)/float64(smoothing), 1),
		rate: units.RateOf(bytes, elapsed), frames: float64(bytes) / pipeline.FullFrame / seconds,
	}
	if offer > 0 {
		s.lag = elapsed - offer.TimeFor(int(bytes))
	}
	return s
}

// fairSignals is what a hop's counter says of the same round.
type fairSignals struct {
	losses   uint64 // packets dropped or marked
	standing bool   // none of its packets found the backlog empty
}

// fairSureLoss is the multiple of its offer beyond which no backlog holds a round of an LSP's packets.
const fairSureLoss = 3

func (s *fairSample) signalsFrom(counter *view.Gauge) fairSignals {
	if counts, _, ok := counter.Growth(); ok {
		return fairSignals{losses: uint64(uint32(counts)), standing: s.bytes > 0 && counts>>32 == 0}
	}
	return fairSignals{losses: s.sureLosses()}
}

// sureLosses stands in for a counter that was not read, as an idle LSP's is not. A new flood so has
// only its rate to give it away.
func (s *fairSample) sureLosses() uint64 {
	carried := fairSureLoss * float64(s.offer) / 8 * s.seconds
	return uint64(max(float64(s.bytes)-carried, 0)) / pipeline.FullFrame
}
