package feedback_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/datagram"
	"p4fair/runtime/internal/feedback"
)

var sample = feedback.Packet{Path: 0x0102030405060708, Links: []feedback.Link{{ID: 9, Fair: 20e6}, {ID: 10, Fair: 0}}}

func TestRoundTrip(t *testing.T) {
	got, err := feedback.Parse(sample.Marshal())
	if diff := cmp.Diff(sample, got); diff != "" || err != nil {
		t.Errorf("error %v, difference %s", err, diff)
	}
}

func TestDamageIsRefused(t *testing.T) {
	data := sample.Marshal()
	for length := range data {
		if _, err := feedback.Parse(data[:length]); err == nil {
			t.Errorf("accepted the first %d bytes", length)
		}
	}
	for bit := range 8 * len(data) {
		damaged := bytes.Clone(data)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := feedback.Parse(damaged); err == nil {
			t.Errorf("accepted bit %d flipped", bit)
		}
	}
	for _, rate := range []float64{-1, math.NaN(), math.Inf(-1)} {
		packet := feedback.Packet{Links: []feedback.Link{{Fair: units.Rate(rate)}}}
		if _, err := feedback.Parse(packet.Marshal()); err == nil {
			t.Errorf("accepted the rate %g", rate)
		}
	}
}

func TestAFullPacketKeepsTheLeastRates(t *testing.T) {
	var packet feedback.Packet
	for rate := 250; rate > 0; rate-- {
		packet.Add(feedback.Link{Fair: units.Rate(rate)})
	}
	tooHigh := func(l feedback.Link) bool { return l.Fair > feedback.MaxLinks }
	if len(packet.Links) != feedback.MaxLinks || slices.ContainsFunc(packet.Links, tooHigh) {
		t.Errorf("kept %v", packet.Links)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample.Marshal())
	f.Add(feedback.Packet{}.Marshal())
	f.Fuzz(func(t *testing.T, data []byte) {
		if data = bytes.Clone(data); len(data) >= 4 { // a right checksum lets the input get further
			data[2], data[3] = 0, 0
			binary.BigEndian.PutUint16(data[2:], datagram.Checksum(data))
		}
		packet, err := feedback.Parse(data)
		if err == nil && !bytes.Equal(packet.Marshal(), data) {
			t.Errorf("%x came back as %x", data, packet.Marshal())
		}
	})
}
