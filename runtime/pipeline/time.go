package pipeline

import (
	"math"
	"time"

	"p4fair/algorithms/units"
)

const (
	tickBits            = 24 // a tick is 2^-24 microseconds
	ticksPerMicrosecond = 1 << tickBits
	clockBits           = 48
	longestDebt         = 1 << 56 // ticks; the pipeline takes more for a time in the past

	// slowestRate keeps the cost of a jumbo frame below longestDebt.
	slowestRate = 200 * units.Bps
)

// Clock is a switch's time in microseconds. It wraps at 48 bits.
type Clock uint64

// Sub is the time from an earlier reading of the same clock to c.
func (c Clock) Sub(earlier Clock) time.Duration {
	return time.Duration((c-earlier)&(1<<clockBits-1)) * time.Microsecond
}

// Debt is how far ahead of c the time in a budget, lead or backlog cell lies.
func (c Clock) Debt(cell uint64) time.Duration {
	debt := cell - uint64(c)<<tickBits
	if debt > longestDebt {
		return 0
	}
	return time.Duration(debt>>tickBits) * time.Microsecond
}

// cost is a rate as ticks per byte. It rounds up, so that no queue drains faster than its wire.
func cost(rate units.Rate) uint64 {
	return uint64(math.Ceil(8e6 * ticksPerMicrosecond / float64(max(rate, slowestRate))))
}

func ticks(d time.Duration) uint64 {
	return uint64(min(float64(max(d, 0))/float64(time.Microsecond)*ticksPerMicrosecond, longestDebt/2))
}

func microseconds(d time.Duration) uint64 { return fixed(float64(d)/float64(time.Microsecond), 0, 32) }

// fixed is x with that many bits after the point, held to what fits the width.
func fixed(x float64, fractionBits, width int) uint64 {
	return uint64(min(max(math.Round(x*float64(int64(1)<<fractionBits)), 0), float64(int64(1)<<width-1)))
}
