package switchport

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"
)

type arrival struct {
	port  int
	frame []byte
}

// start opens ports, and runs them until the test ends.
func start(t *testing.T, texts ...string) (*Set, <-chan arrival) {
	t.Helper()
	set := open(t, texts...)
	return set, run(t, set)
}

func open(t *testing.T, texts ...string) *Set {
	t.Helper()
	var specs []Spec
	for _, text := range texts {
		spec, err := ParseSpec(text)
		if err != nil {
			t.Fatal(err)
		}
		specs = append(specs, spec)
	}
	set, err := Open(specs)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(set.Close)
	return set
}

func run(t *testing.T, set *Set) <-chan arrival {
	arrivals, done := make(chan arrival, 4096), make(chan struct{})
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer close(done)
		set.Run(ctx, func(port int, frame []byte) { arrivals <- arrival{port, bytes.Clone(frame)} })
	}()
	t.Cleanup(func() { cancel(); <-done })
	return arrivals
}

func expect(t *testing.T, arrivals <-chan arrival, port int, frame []byte) {
	t.Helper()
	select {
	case got := <-arrivals:
		if got.port != port || !bytes.Equal(got.frame, frame) {
			t.Fatalf("port %d got %x; want %x on port %d", got.port, got.frame, frame, port)
		}
	case <-time.After(30 * time.Second):
		t.Fatalf("%x never came", frame)
	}
}

func TestAUDPPortCarriesFramesBothWays(t *testing.T) {
	peer, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	set, arrivals := start(t, fmt.Sprintf("3@udp:127.0.0.1:0,%s", peer.LocalAddr()))
	set.Transmit(4, []byte("to no port"))
	set.Transmit(3, []byte("out"))
	buffer := make([]byte, 100)
	_ = peer.SetDeadline(time.Now().Add(30 * time.Second))
	n, from, err := peer.ReadFrom(buffer)
	if err != nil || string(buffer[:n]) != "out" {
		t.Fatalf("got %q, %v", buffer[:n], err)
	}
	if _, err := peer.WriteTo([]byte("in"), from); err != nil {
		t.Fatal(err)
	}
	expect(t, arrivals, 3, []byte("in"))
}

func TestWrongSpecsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"eth0": "want PORT@INTERFACE", "1@": "want PORT@INTERFACE", "512@eth0": "from 0 to 511", "x@eth0": "from 0 to 511",
		"1@udp:127.0.0.1:7001": "two addresses",
	} {
		if _, err := ParseSpec(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
