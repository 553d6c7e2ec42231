// Package units gives rates a type of their own, as time.Duration does for time.
package units

import (
	"math"
	"strconv"
	"time"
)

// Rate is a data rate in bits per second.
type Rate float64

// Common rates. They are decimal, as link rates are.
const (
	Bps  Rate = 1
	Kbps Rate = 1e3
	Mbps Rate = 1e6
	Gbps Rate = 1e9
)

// Unlimited is the rate of a demand or a peak that has no bound.
func Unlimited() Rate { return Rate(math.Inf(1)) }

// RateOf is the rate at which that many bytes pass in the given time.
func RateOf(bytes uint64, elapsed time.Duration) Rate {
	if elapsed <= 0 {
		return 0
	}
	return Rate(8 * float64(bytes) / elapsed.Seconds())
}

// IsUnlimited reports whether r has no bound.
func (r Rate) IsUnlimited() bool { return math.IsInf(float64(r), 1) }

// Mbps is r in megabits per second.
func (r Rate) Mbps() float64 { return float64(r / Mbps) }

// TimeFor is how long that many bytes take at r, which must be above zero.
func (r Rate) TimeFor(bytes int) time.Duration {
	return time.Duration(math.Round(8 * float64(bytes) * float64(time.Second) / float64(r)))
}

// String writes r as a network file does, to four digits: "500k", "7.5M".
func (r Rate) String() string {
	switch {
	case r.IsUnlimited():
		return "unlimited"
	case r == 0:
		return "0"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(float64(r), 'e', 3, 64), 64)
	unit, suffix := Bps, "bps"
	switch size := Rate(math.Abs(rounded)); {
	case size >= Gbps:
		unit, suffix = Gbps, "G"
	case size >= Mbps:
		unit, suffix = Mbps, "M"
	case size >= Kbps:
		unit, suffix = Kbps, "k"
	}
	number := rounded / float64(unit)
	if math.Abs(number) >= 1e4 && math.Abs(number) < 1e9 { // where 'g' would give an exponent
		return strconv.FormatFloat(number, 'f', 0, 64) + suffix
	}
	return strconv.FormatFloat(number, 'g', 4, 64) + suffix
}
