package wire_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"p4fair/internal/wire"
	"p4fair/runtime/network"
)

func between(from, to string) *network.Link {
	return &network.Link{From: &network.Switch{Name: from}, To: &network.Switch{Name: to}}
}

func TestCapturesStayInTheirDirectoryAndApart(t *testing.T) {
	dir, long := t.TempDir(), strings.Repeat("x", 300)
	links := []*network.Link{between("a-b", "c"), between("a", "b-c"), between("A", "B-C"), between("../up", long)}
	if _, err := wire.NewCaptures(dir, links); err != nil {
		t.Fatal(err)
	}
	got, err := filepath.Glob(filepath.Join(dir, "*"))
	if err != nil {
		t.Fatal(err)
	}
	for i := range got {
		got[i] = filepath.Base(got[i])
	}
	if want := []string{"A-B-C.3.pcap", "___up-" + long[:100] + ".pcap", "a-b-c.2.pcap", "a-b-c.pcap"}; !slices.Equal(got, want) {
		t.Errorf("files = %q, want %q", got, want)
	}
}

func TestCaptureHoldsWholeFrames(t *testing.T) {
	const count = 200 // enough for several flushes
	dir := t.TempDir()
	captures, err := wire.NewCaptures(dir, []*network.Link{between("a", "b")})
	if err != nil {
		t.Fatal(err)
	}
	for i := range count {
		captures[0].Write(time.Unix(1, int64(i)), bytes.Repeat([]byte{7}, count-i), 1000)
	}
	if err := captures[0].Close(); err != nil {
		t.Fatal(err)
	}
	file, err := os.ReadFile(filepath.Join(dir, "a-b.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for i := range count {
		want := append(bytes.Repeat([]byte{7}, count-i), make([]byte, 1000-count+i)...)
		frame, info, err := reader.ReadPacketData()
		if err != nil || !bytes.Equal(frame, want) || !info.Timestamp.Equal(time.Unix(1, int64(i))) {
			t.Fatalf("frame %d: %x at %v, error %v", i, frame, info.Timestamp, err)
		}
	}
}

func TestCaptureReportsALostFile(t *testing.T) {
	dir := t.TempDir()
	captures, err := wire.NewCaptures(dir, []*network.Link{between("a", "b")})
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(filepath.Join(dir, "a-b.pcap")); err != nil {
		t.Fatal(err)
	}
	if err := captures[0].Close(); err == nil || !strings.Contains(err.Error(), "a-b.pcap") {
		t.Errorf("error = %v, want one that names the file", err)
	}
}
