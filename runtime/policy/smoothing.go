package policy

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
)

// smoothing is the time constant of a measured rate that wanders.
const smoothing = 500 * time.Millisecond

// smooth moves a moving average towards a rate that held for some time.
func smooth(average *units.Rate, rate units.Rate, elapsed, timeConstant time.Duration) {
	*average += (rate - *average) * units.Rate(min(1, float64(elapsed)/float64(timeConstant)))
}

// smoothedRate is the moving average of the total rate of some byte counters.
type smoothedRate struct{ units.Rate }

// addSum takes in this round's readings, if all the counters have one.
func (s *smoothedRate) addSum(gauges []*view.Gauge) {
	var total units.Rate
	var span time.Duration
	for _, gauge := range gauges {
		bytes, elapsed, ok := gauge.Growth()
		if !ok {
			return
		}
		total, span = total+units.RateOf(bytes, elapsed), elapsed
	}
	smooth(&s.Rate, total, span, smoothing)
}
