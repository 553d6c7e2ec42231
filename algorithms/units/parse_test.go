package units_test

import (
	"strings"
	"testing"

	"p4fair/algorithms/units"
)

func TestParseRate(t *testing.T) {
	for text, want := range map[string]units.Rate{
		"0": 0, "500k": 500e3, "1.1M": 1100e3, "1.5G": 1.5e9, "20Mbps": 20e6, "20 Mbit/s": 20e6, "20mbit": 20e6,
		"20MBPS": 20e6, "20Mb/s": 20e6, "1e3k": 1e6, "300bps": 300,
	} {
		if got, err := units.ParseRate(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"20": "write 20M", "20000000": "write 20M", "20MB/s": "write 160M if you mean bytes", "20MBps": "bytes", "1Gibit": "decimal",
		"1,5M": "comma", "-1M": "negative", "NaN": "expected a rate", "inf": "expected a rate", "1e999M": "too large", "5 pps": "unknown unit",
	} {
		if _, err := units.ParseRate(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
