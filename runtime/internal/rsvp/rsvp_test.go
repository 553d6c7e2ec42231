package rsvp_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/rsvp"
)

var ingress, egress = netip.MustParseAddr("100.64.0.1"), netip.MustParseAddr("100.64.0.2")

func sample(kind rsvp.Type, encoding rsvp.Encoding) rsvp.Message {
	m := rsvp.Message{
		Type: kind, Session: rsvp.Session{Ingress: ingress, Egress: egress, ID: 0x1122334455667788},
		Encoding: encoding, Explicit: 8 * units.Mbps, Weight: 2.5,
	}
	if m.HasMinimum() {
		m.Minimum = 2 * units.Mbps
	}
	if kind != rsvp.PathErr {
		m.Hop = rsvp.Hop{Address: ingress, Port: 3}
	}
	if kind == rsvp.Path || kind == rsvp.Resv {
		m.Refresh = 100 * time.Millisecond
	} else {
		m.Error = rsvp.NoBandwidth(egress)
	}
	return m
}

func samples() (all []rsvp.Message) {
	for kind := rsvp.Path; kind <= rsvp.ResvErr; kind++ {
		all = append(all, sample(kind, rsvp.TSpec), sample(kind, rsvp.ERSpec))
	}
	return all
}

// resealed gives edited bytes their new length, and the checksum that stands for none.
func resealed(parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	if len(data) >= 8 {
		data[2], data[3] = 0, 0
		binary.BigEndian.PutUint16(data[6:], uint16(len(data)))
	}
	return data
}

func TestRoundTrip(t *testing.T) {
	for _, m := range samples() {
		for _, m.Explicit = range []units.Rate{0, 8 * units.Mbps, units.Unlimited()} {
			if got, err := rsvp.Parse(m.Marshal()); got != m || err != nil {
				t.Errorf("got  %+v, %v\nwant %+v", got, err, m)
			}
		}
	}
}

func TestResvIsLaidOutAsTheRFCsSay(t *testing.T) {
	want := strings.Join(strings.Fields(`
		10020000 ff000070
		00100107 64400002 00001122 33445566
		000c0301 64400001 00000003
		00080501 00000064
		00080801 0000000a
		00300902 0000000a 02000009 7f000005 40200000 453b8000 49742400 00000014 000005dc 82000002 48742400 00000000
		000c0a07 64400001 00007788`), "")
	m := sample(rsvp.Resv, rsvp.TSpec)
	if got := hex.EncodeToString(resealed(m.Marshal())); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestDamageIsRefused(t *testing.T) {
	for _, m := range samples() {
		data := m.Marshal()
		for length := range data {
			if _, err := rsvp.Parse(data[:length]); err == nil {
				t.Errorf("type %d: accepted the first %d bytes", m.Type, length)
			}
		}
		for bit := range 8 * len(data) {
			damaged := bytes.Clone(data)
			damaged[bit/8] ^= 1 << (bit % 8)
			if _, err := rsvp.Parse(damaged); err == nil {
				t.Errorf("type %d: accepted bit %d flipped", m.Type, bit)
			}
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	path := sample(rsvp.Path, rsvp.ERSpec)
	data := path.Marshal()
	with := func(edit func(*rsvp.Message)) []byte {
		m := path
		edit(&m)
		return m.Marshal()
	}
	for want, data := range map[string][]byte{
		"class 1 and type 7: missing":     resealed(data[:8], data[24:]),
		"class 1 and type 7: given twice": resealed(data, data[8:24]),
		"class 99 and type 1: unknown":    resealed(data, []byte{0, 4, 99, 1}),
		"a length of 0":                   resealed(data, []byte{0, 0, 200, 1}),
		"a body of 0 words":               resealed(data[:8], []byte{0, 4, 1, 7}, data[24:]),
		"explicit rate of -8":             with(func(m *rsvp.Message) { m.Explicit = -8 }),
		"minimum rate of +Inf":            with(func(m *rsvp.Message) { m.Minimum = units.Unlimited() }),
		"weight of NaN":                   with(func(m *rsvp.Message) { m.Weight = math.NaN() }),
		"refresh period of 0":             with(func(m *rsvp.Message) { m.Refresh = 0 }),
	} {
		if _, err := rsvp.Parse(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestOptionalObjectsAreSkipped(t *testing.T) {
	want := sample(rsvp.Path, rsvp.TSpec)
	null, foreign := []byte{0, 4, 0, 0}, []byte{0, 8, 252, 1, 0, 0, 0, 9}
	if got, err := rsvp.Parse(resealed(want.Marshal(), null, foreign)); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, m := range samples() {
		f.Add(m.Marshal())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, data := range [][]byte{data, resealed(data)} {
			m, err := rsvp.Parse(data)
			if err != nil {
				continue
			}
			if again, err := rsvp.Parse(m.Marshal()); again != m || err != nil {
				t.Errorf("%+v came back as %+v, %v", m, again, err)
			}
		}
	})
}
