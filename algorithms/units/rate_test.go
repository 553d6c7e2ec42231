package units_test

import (
	"fmt"
	"testing"
	"time"

	"p4fair/algorithms/units"
)

func ExampleRate() {
	link := 20 * units.Mbps
	fmt.Println(link, link.TimeFor(1500), units.RateOf(125_000, time.Second))
	// Output: 20M 600µs 1M
}

func TestString(t *testing.T) {
	for rate, want := range map[units.Rate]string{
		0: "0", 12: "12bps", 500e3: "500k", 999_999: "1M", 20e6 / 3: "6.667M", 100e9: "100G", 1e13: "10000G",
		units.Unlimited(): "unlimited",
	} {
		if got := rate.String(); got != want {
			t.Errorf("Rate(%g) = %q, want %q", float64(rate), got, want)
		}
	}
}
