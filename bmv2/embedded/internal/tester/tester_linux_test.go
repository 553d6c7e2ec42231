package tester

import (
	"bytes"
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"p4fair/internal/switchport"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFramesAreSentWholeAndCounted(t *testing.T) {
	runtime.LockOSThread() // for good: the thread ends with the test, and the namespace with it
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skip("a network namespace needs root:", err)
	}
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); !errors.Is(err, os.ErrNotExist) {
		check(t, err)
	}
	const near, far = "end", "far-end" // one name ends with the other
	check(t, netlink.LinkAdd(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: near}, PeerName: far}))
	for _, name := range []string{far, near} {
		check(t, netlink.LinkSetUp(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: name}}))
	}
	sender, err := NewSender(near)
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip(err)
	}
	check(t, err)
	defer sender.Close()
	counter, err := NewCounter(near, far)
	check(t, err)
	defer counter.Close()
	port, err := switchport.Open([]switchport.Spec{{Interface: far}})
	check(t, err)

	var sent, got [][]byte
	for i := range 3*slots + 5 {
		sent = append(sent, bytes.Repeat([]byte{byte(i)}, 60+14*i))
	}
	check(t, sender.Send(sent[:5]))
	check(t, sender.Send(sent[5:]))
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	port.Run(ctx, func(_ int, frame []byte) {
		if got = append(got, bytes.Clone(frame)); len(got) == len(sent) {
			cancel()
		}
	})
	if !slices.EqualFunc(got, sent, bytes.Equal) {
		t.Errorf("the %d frames that came are not the %d that were sent", len(got), len(sent))
	}
	received := make([]int64, 2)
	check(t, counter.Read(received))
	if want := []int64{0, int64(len(sent))}; !slices.Equal(received, want) {
		t.Errorf("counted %v, want %v", received, want)
	}
}
