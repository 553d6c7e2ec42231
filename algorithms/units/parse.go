package units

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

var prefixes = map[byte]string{'k': "e3", 'm': "e6", 'g': "e9", 't': "e12"}

// ParseRate reads a rate in bits per second, such as "500k", "1.5G", "20Mbps" or "20 Mbit/s",
// in any letter case. It refuses what could be misread: a bare number other than 0, bytes,
// binary prefixes and commas.
func ParseRate(text string) (Rate, error) {
	text = strings.TrimSpace(text)
	unit := strings.TrimLeft(text, "0123456789.+-eE")
	number, err := strconv.ParseFloat(text[:len(text)-len(unit)], 64)
	switch unit = strings.TrimSpace(unit); {
	case errors.Is(err, strconv.ErrRange):
		return 0, errors.New("the number is too large")
	case err != nil:
		return 0, errors.New("expected a rate, such as 500k, 20M or 1.5G")
	case number < 0:
		return 0, errors.New("a rate cannot be negative")
	case unit == "" && number == 0:
		return 0, nil
	case unit == "":
		return 0, errNoUnit(number)
	case unit[0] == ',':
		return 0, errors.New("a comma could mark decimals or thousands: write 1.5M or 1500k")
	}
	if exponent, ok := prefixes[unit[0]|('a'-'A')]; ok {
		// Shifting the decimal point in the text keeps 1.1M equal to 1100k to the last bit.
		number, _ = strconv.ParseFloat(strconv.FormatFloat(number, 'f', -1, 64)+exponent, 64)
		unit = strings.TrimSpace(unit[1:])
	}
	if math.IsInf(number, 0) {
		return 0, errors.New("the number is too large")
	}
	return inBits(Rate(number), unit)
}

func errNoUnit(number float64) error {
	if number >= 10_000 {
		return fmt.Errorf("a rate needs a unit: write %v if these are bits per second", Rate(number))
	}
	return fmt.Errorf("a rate needs a unit: write %gM for megabits per second, or %[1]gk for kilobits", number)
}

// inBits checks that what follows the number and its prefix means bits per second.
func inBits(rate Rate, unit string) (Rate, error) {
	lower := strings.ToLower(unit)
	switch {
	case unit == "B", unit == "Bps", strings.HasPrefix(unit, "B/"), strings.HasPrefix(lower, "byte"):
		return 0, fmt.Errorf("a capital B means bytes, and rates are in bits per second: write %v if you mean bytes, or %v if bits", 8*rate, rate)
	case strings.HasPrefix(lower, "i"):
		return 0, errors.New("rates are decimal and in bits per second: write k, M or G, not Ki, Mi or Gi")
	}
	switch lower {
	case "", "b", "bps", "b/s", "b/sec", "bit", "bits", "bit/s", "bits/s", "bit/sec", "bits/sec":
		return rate, nil
	}
	return 0, errors.New("unknown unit; expected a rate such as 500k, 20M, 1.5G, 20Mbps or 20 Mbit/s")
}
