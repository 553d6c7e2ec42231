package datagram_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"p4fair/runtime/internal/datagram"
)

var header = datagram.Header{From: datagram.Address("a"), To: datagram.Address("b"), Protocol: 46}

func TestChecksumOfRFC1071(t *testing.T) {
	if got := datagram.Checksum([]byte{0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7}); got != ^uint16(0xddf2) {
		t.Errorf("got %#x", got)
	}
}

func TestAnotherParserReadsWhatWeWrap(t *testing.T) {
	alerting := header
	alerting.RouterAlert = true
	var ip layers.IPv4
	if err := ip.DecodeFromBytes(alerting.Wrap([]byte("hello")), gopacket.NilDecodeFeedback); err != nil {
		t.Fatal(err)
	}
	if _, sum := ip.VerifyChecksum(); !sum.Valid {
		t.Error("wrong checksum")
	}
	if string(ip.Payload) != "hello" || ip.Protocol != 46 || ip.DstIP.String() != header.To.String() ||
		len(ip.Options) != 1 || ip.Options[0].OptionType != 0x94 {
		t.Errorf("decoded as %+v", ip)
	}
	if !netip.MustParsePrefix("100.64.0.0/10").Contains(header.From) {
		t.Errorf("address %v", header.From)
	}
}

func TestUnwrap(t *testing.T) {
	packet := header.Wrap([]byte("hello"))
	got, payload, err := datagram.Unwrap(append(bytes.Clone(packet), 0, 0, 0))
	if got != header || string(payload) != "hello" || err != nil {
		t.Errorf("a padded packet gave %v, %q, %v", got, payload, err)
	}
	for length := range packet {
		if _, _, err := datagram.Unwrap(packet[:length]); err == nil {
			t.Errorf("accepted the first %d bytes", length)
		}
	}
	for bit := range 8 * 20 {
		damaged := bytes.Clone(packet)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, _, err := datagram.Unwrap(damaged); err == nil {
			t.Errorf("accepted a header with bit %d flipped", bit)
		}
	}
}
