package switchport

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// cable moves the test into a network namespace that holds one veth, with ends a and b.
func cable(t *testing.T) (a, b netlink.Link) {
	runtime.LockOSThread() // for good: the thread ends with the test, and the namespace with it
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skip("a network namespace needs root:", err)
	}
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); !errors.Is(err, os.ErrNotExist) {
		check(t, err)
	}
	// Linux itself may reorder what a qdisc releases on several cores.
	var cores unix.CPUSet
	check(t, unix.SchedGetaffinity(0, &cores))
	for core := 0; cores.Count() > 1; core++ {
		cores.Clear(core)
	}
	check(t, unix.SchedSetaffinity(0, &cores))
	veth := netlink.NewVeth(netlink.NewLinkAttrs())
	veth.Name, veth.PeerName = "a", "b"
	check(t, netlink.LinkAdd(veth))
	b, err := netlink.LinkByName("b")
	check(t, err)
	check(t, netlink.LinkSetUp(b))
	check(t, netlink.LinkSetUp(veth))
	return veth, b
}

func frame(kind uint16, n int) []byte {
	f := make([]byte, 60)
	f[12], f[13], f[14], f[15] = byte(kind>>8), byte(kind), byte(n>>8), byte(n)
	return f
}

const experimental, vlan = 0x88b5, 0x8100

func TestAnInterfaceKeepsOrderRoundItsRing(t *testing.T) {
	cable(t)
	set, arrivals := start(t, "1@a", "2@b")
	const burst = 3*burstFrames + 1
	for sent := 0; sent < 2*bufferBytes/minSlotBytes; sent += burst {
		set.beginBurst()
		for i := range burst {
			set.Transmit(1, frame(experimental, sent+i))
		}
		set.Transmit(1, make([]byte, 9000)) // too long for the link, and lost alone
		set.Transmit(1, frame(vlan, 5))
		set.endBurst()
		for i := range burst {
			expect(t, arrivals, 2, frame(experimental, sent+i))
		}
		expect(t, arrivals, 2, frame(vlan, 5))
	}
}

// Served port by port, the first would win every full queue whenever the switch falls behind.
func TestABacklogIsTakenInOrderOfArrival(t *testing.T) {
	cable(t)
	set := open(t, "1@a", "2@b")
	random := rand.New(rand.NewPCG(1, 0))
	var sent []arrival
	for n := range 5 * burstFrames {
		from := min(1+random.IntN(3), 2)
		set.Transmit(from, frame(experimental, n))
		sent = append(sent, arrival{3 - from, frame(experimental, n)})
	}
	arrivals := run(t, set)
	for _, want := range sent {
		expect(t, arrivals, want.port, want.frame)
	}
}

func TestAnInterfaceWorksAgainAfterGoingDown(t *testing.T) {
	_, b := cable(t)
	set, arrivals := start(t, "1@a", "2@b")
	check(t, netlink.LinkSetDown(b))
	set.Transmit(2, frame(experimental, 1))
	check(t, netlink.LinkSetUp(b))
	awaitLink(t, set, arrivals)
}

// awaitLink sends frames until one crosses, since a link takes a moment to come back. No others may come.
func awaitLink(t *testing.T, set *Set, arrivals <-chan arrival) {
	t.Helper()
	probe, last := frame(experimental, 2), frame(experimental, 3)
	for deadline := time.Now().Add(30 * time.Second); len(arrivals) == 0 && time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		set.Transmit(1, probe)
	}
	expect(t, arrivals, 2, probe)
	set.Transmit(1, last)
	for got := <-arrivals; !bytes.Equal(got.frame, last); got = <-arrivals {
		if got.port != 2 || !bytes.Equal(got.frame, probe) {
			t.Fatalf("port %d got %x", got.port, got.frame)
		}
	}
}

func TestOnlyAStreamIsFollowedByAPause(t *testing.T) {
	for frames, want := range map[int]int32{1: 0, streamFrames - 2: 0, streamFrames: 1, 3 * burstFrames: 1} {
		t.Run(fmt.Sprint(frames), func(t *testing.T) {
			cable(t)
			set := open(t, "1@a", "2@b")
			var pauses atomic.Int32
			set.interfaces.pause = func() { pauses.Add(1) }
			sent := numbered(frames)
			sendBurst(set, sent)
			arrivals := run(t, set)
			expectAll(t, arrivals, sent)
			for deadline := time.Now().Add(10 * time.Second); pauses.Load() < want && time.Now().Before(deadline); {
				time.Sleep(time.Millisecond)
			}
			set.Transmit(1, frame(experimental, 0))
			expect(t, arrivals, 2, frame(experimental, 0))
			set.Close()
			if got := pauses.Load(); got != want {
				t.Errorf("%d pauses, want %d and then a wait", got, want)
			}
		})
	}
}
