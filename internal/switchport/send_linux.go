package switchport

import (
	"encoding/binary"
	"math"
	"net"

	"golang.org/x/sys/unix"
)

const (
	sendRingBytes = 512 << 10 // a few bursts, since a network card keeps their slots for a while
	ethernetBytes = 14

	// A struct virtio_net_hdr stands before each frame. Its hdr_len is how much of the frame the kernel copies.
	// It would borrow the rest from the ring, and a veth must then copy that into a new page, at a greater cost.
	virtioHeaderBytes = 10
	copiedBytesOffset = slotHeaderBytes + 2
	frameOffset       = slotHeaderBytes + virtioHeaderBytes

	unsent = unix.TP_STATUS_SEND_REQUEST | unix.TP_STATUS_WRONG_FORMAT
)

// sendRing is a short cut for bursts, which saves the kernel from reading a message for each frame.
// Frames still pass the interface's qdisc, and tcpdump sees them.
//
// It has a socket of its own, since one with such a ring can send in no other way. Between calls no frame
// waits in it, so the two sockets together keep frames in order.
type sendRing struct {
	ring
	fd, index int
}

// newSendRing returns nil unless the interface is an Ethernet.
func newSendRing(link *net.Interface) *sendRing {
	if len(link.HardwareAddr) != macBytes/2 {
		return nil
	}
	fd, err := packetSocket()
	if err != nil {
		return nil
	}
	return &sendRing{fd: fd, index: link.Index}
}

func (r *sendRing) attach(mtu int) (err error) {
	if err = unix.SetsockoptInt(r.fd, unix.SOL_PACKET, unix.PACKET_VNET_HDR, 1); err != nil {
		return err
	}
	if r.ring, err = mapRing(r.fd, unix.PACKET_TX_RING, sendRingBytes, mtu); err != nil {
		return err
	}
	return unix.Bind(r.fd, &unix.SockaddrLinklayer{Ifindex: r.index})
}

// send returns how many of the first frames it has sent, or lost as a wire would. It stops at a frame
// of an unusual length, at a slot whose last frame is still in a queue, and after a frame that is refused.
func (r *sendRing) send(frames [][]byte) (done int) {
	first := r.next
	offered := r.fill(frames)
	if offered == 0 {
		return 0
	}
	// The socket never blocks, so the scheduler need not know of the call.
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(r.fd), 0, 0, unix.MSG_DONTWAIT, 0, 0)
	for r.next = first; done < offered && !r.marked(unsent); done++ {
		r.advance()
	}
	r.withdraw(offered - done)
	if errno == unix.ENOBUFS && done < offered {
		done++ // a queue or the link has dropped it
	}
	return done
}

func (r *sendRing) fill(frames [][]byte) int {
	// The kernel does not hold a frame with a virtio header to the MTU.
	longest := min(r.mtu()+ethernetBytes, r.slotBytes-frameOffset, math.MaxUint16)
	for i, frame := range frames {
		if len(frame) <= ethernetBytes || len(frame) > longest || r.marked(unsent|unix.TP_STATUS_SENDING) {
			return i
		}
		slot := r.slot()
		binary.NativeEndian.PutUint16(slot[copiedBytesOffset:], uint16(len(frame)))
		r.header().Len = uint32(virtioHeaderBytes + copy(slot[frameOffset:], frame))
		r.pass(unix.TP_STATUS_SEND_REQUEST)
	}
	return len(frames)
}

// withdraw takes back the next frames, which the kernel would otherwise send late. It waits at the first one's slot.
func (r *sendRing) withdraw(frames int) {
	first := r.next
	for range frames {
		r.pass(unix.TP_STATUS_AVAILABLE)
	}
	r.next = first
}

// mtu returns the interface's present MTU, whatever it is now called, or 0 if it is gone.
func (r *sendRing) mtu() int {
	var request unix.Ifreq
	request.SetUint32(uint32(r.index))
	if unix.IoctlIfreq(r.fd, unix.SIOCGIFNAME, &request) != nil || unix.IoctlIfreq(r.fd, unix.SIOCGIFMTU, &request) != nil {
		return 0
	}
	return int(request.Uint32())
}

func (r *sendRing) close() {
	r.unmap()
	_ = unix.Close(r.fd)
}
