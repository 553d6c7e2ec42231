package switchport

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const ringSlots = sendRingBytes / minSlotBytes

func numbered(count int) (frames [][]byte) {
	for n := range count {
		frames = append(frames, frame(experimental, n))
	}
	return frames
}

// sized returns a frame of the given length, which is filled to its end.
func sized(kind uint16, n, length int) []byte {
	return append(frame(kind, n), bytes.Repeat([]byte{byte(n) | 1}, length)...)[:length]
}

// sendBurst sends frames from port 1, as if a burst had given rise to them.
func sendBurst(set *Set, frames [][]byte) {
	set.beginBurst()
	defer set.endBurst()
	for _, f := range frames {
		set.Transmit(1, f)
	}
}

func ringOf(set *Set) *sendRing { return set.ports[1].(*interfacePort).out }

// sendByRing is sendBurst, but loses whatever the ring does not send.
func sendByRing(set *Set, frames [][]byte) {
	port := &interfacePort{fd: -1, out: ringOf(set)}
	for _, f := range frames {
		port.queue(f)
	}
	port.flush()
}

func expectAll(t *testing.T, arrivals <-chan arrival, frames [][]byte) {
	t.Helper()
	for _, f := range frames {
		expect(t, arrivals, 2, f)
	}
}

// bucket is a queue behind a token bucket of 1,000 bytes, which drops any frame that is longer.
func bucket(link netlink.Link, bytesPerSecond uint64) *netlink.Tbf {
	return &netlink.Tbf{
		QdiscAttrs: netlink.QdiscAttrs{LinkIndex: link.Attrs().Index, Handle: netlink.MakeHandle(1, 0), Parent: netlink.HANDLE_ROOT},
		Rate:       bytesPerSecond, Buffer: netlink.Xmittime(bytesPerSecond, 1000), Limit: 1 << 20,
	}
}

func TestBurstsLeaveByTheRing(t *testing.T) {
	for _, mtu := range []int{1500, 9000} {
		t.Run(fmt.Sprint(mtu), func(t *testing.T) {
			a, b := cable(t)
			check(t, netlink.LinkSetMTU(a, mtu))
			check(t, netlink.LinkSetMTU(b, mtu))
			set, arrivals := start(t, "1@a", "2@b")
			for n := range ringSlots {
				frames := append(numbered(2), frame(vlan, n), sized(experimental, n, ethernetBytes+1), sized(experimental, n, ethernetBytes+mtu))
				sendByRing(set, frames)
				expectAll(t, arrivals, frames)
			}
		})
	}
}

// Whatever the lengths, a burst arrives as its frames would one by one.
func TestABurstKeepsToThePresentMTU(t *testing.T) {
	a, b := cable(t)
	check(t, netlink.LinkSetMTU(b, 9000)) // so that this end refuses nothing
	set, arrivals := start(t, "1@a", "2@b")
	random := rand.New(rand.NewPCG(1, 0))
	for range 100 {
		mtu := []int{576, 1500, 4000}[random.IntN(3)]
		check(t, netlink.LinkSetMTU(a, mtu))
		full := ethernetBytes + mtu
		var sent, want [][]byte
		for n := range random.IntN(2 * burstFrames) {
			kind, length, longest := uint16(experimental), 60, full
			if random.IntN(2) == 0 {
				kind, longest = vlan, full+vlanTagBytes
			}
			if random.IntN(8) == 0 {
				length = full + random.IntN(vlanTagBytes+2)
			}
			if sent = append(sent, sized(kind, n, length)); length <= longest {
				want = append(want, sent[n])
			}
		}
		sendBurst(set, sent)
		expectAll(t, arrivals, want)
	}
}

func TestABurstOnADeadLinkIsNotSentLater(t *testing.T) {
	for _, end := range []string{"near", "far"} {
		t.Run(end, func(t *testing.T) {
			link, far := cable(t)
			if end == "far" {
				link = far
			}
			set, arrivals := start(t, "1@a", "2@b")
			check(t, netlink.LinkSetDown(link))
			sendBurst(set, slices.Repeat([][]byte{frame(vlan, 1)}, burstFrames))
			check(t, netlink.LinkSetUp(link))
			awaitLink(t, set, arrivals)
			for _, count := range []int{fewestForRing, ringSlots} {
				sendByRing(set, numbered(count))
				expectAll(t, arrivals, numbered(count))
			}
		})
	}
}

func TestAQdiscDropsAFrameOnceAndAlone(t *testing.T) {
	a, _ := cable(t)
	check(t, netlink.QdiscAdd(bucket(a, 1e6)))
	set, arrivals := start(t, "1@a", "2@b")
	want := numbered(10)
	sendBurst(set, slices.Insert(slices.Clone(want), 3, sized(experimental, 0, 1400)))
	sendBurst(set, want)
	expectAll(t, arrivals, slices.Concat(want, want))
	qdiscs, err := netlink.QdiscList(a)
	check(t, err)
	if drops := qdiscs[0].Attrs().Statistics.Queue.Drops; drops != 1 {
		t.Errorf("the qdisc dropped %d frames, want 1", drops)
	}
}

func TestAQdiscMayHoldMoreThanTheRing(t *testing.T) {
	a, _ := cable(t)
	check(t, netlink.QdiscAdd(bucket(a, 300e3)))
	set, arrivals := start(t, "1@a", "2@b")
	for range 2 {
		sendBurst(set, numbered(2*ringSlots))
		expectAll(t, arrivals, numbered(2*ringSlots))
	}
}

func TestTheRingLeavesAloneASlotThatIsInAQueue(t *testing.T) {
	a, _ := cable(t)
	check(t, netlink.QdiscAdd(bucket(a, 250)))
	ring := ringOf(open(t, "1@a"))
	full := slices.Repeat([][]byte{sized(experimental, 0, 900)}, ringSlots) // the bucket passes one, and then one in 3.6 s
	if sent := ring.send(full); sent != ringSlots {
		t.Fatalf("an empty ring took %d frames, want %d", sent, ringSlots)
	}
	if sent := ring.send(full); sent > burstFrames {
		t.Errorf("the ring took %d more frames, though only a few have left", sent)
	}
}

func TestACaptureSeesABurstLeave(t *testing.T) {
	a, _ := cable(t)
	capture, err := packetSocket()
	check(t, err)
	defer unix.Close(capture)
	check(t, unix.Bind(capture, &unix.SockaddrLinklayer{Protocol: everyProtocol, Ifindex: a.Attrs().Index}))
	sent := numbered(burstFrames)
	sendBurst(open(t, "1@a"), sent)
	for _, want := range sent {
		got := make([]byte, len(want))
		if _, err := unix.Read(capture, got); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("captured %x, %v; want %x", got, err, want)
		}
	}
}

func TestAPortDoesWithoutARingThatItCannotHave(t *testing.T) {
	cable(t)
	_, arrivals := start(t, "2@b")
	port, err := openInterface("a")
	check(t, err)
	defer port.close()
	check(t, port.out.attach(1500)) // a socket can have only one
	check(t, port.attach())
	for _, f := range numbered(burstFrames) {
		port.queue(f)
	}
	expectAll(t, arrivals, numbered(burstFrames))
	if port.out != nil {
		t.Error("the port has kept its ring")
	}
}
