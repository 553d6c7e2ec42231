package liveness

import (
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"p4fair/runtime/pipeline"
)

func TestPacketsAreIPv4AndSurvivePadding(t *testing.T) {
	notice := Notice{Link: 1 << 63, Serial: 7, EverUp: true}
	hello, padding := Hello(time.Hour), make([]byte, 6)
	for _, packet := range [][]byte{hello, notice.Packet()} {
		decoded := gopacket.NewPacket(packet, layers.LayerTypeIPv4, gopacket.Default)
		err, mismatches := decoded.Layer(layers.LayerTypeIPv4).(*layers.IPv4).VerifyChecksum()
		if err != nil || !mismatches.Valid || decoded.Layer(layers.LayerTypeUDP) == nil || decoded.Metadata().Truncated {
			t.Errorf("malformed: %v", decoded)
		}
	}
	if sent, ok := ParseHello(append(hello, padding...)); sent != time.Hour || !ok {
		t.Errorf("the hello came back as %v, %v", sent, ok)
	}
	if got, ok := ParseNotice(append(notice.Packet(), padding...)); got != notice || !ok {
		t.Errorf("the notice came back as %v, %v", got, ok)
	}
	if size := len(hello) + pipeline.ControlOverhead; size != helloFrameBytes {
		t.Errorf("a hello takes %d bytes on a link, and is budgeted at %d", size, helloFrameBytes)
	}
}

func TestTruncatedPacketsAreRefused(t *testing.T) {
	for _, packet := range [][]byte{Hello(1), Notice{}.Packet()} {
		for length := range packet {
			_, hello := ParseHello(packet[:length])
			_, notice := ParseNotice(packet[:length])
			if hello || notice {
				t.Errorf("%x was taken for a whole packet", packet[:length])
			}
		}
	}
}
