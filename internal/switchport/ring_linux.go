package switchport

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	slotOverhead = 128 // the kernel's headers, the Ethernet header and a VLAN tag
	minSlotBytes = 2048
	blockBytes   = 128 << 10

	// slotHeaderBytes is what the kernel's header takes at the start of each slot.
	slotHeaderBytes = (unix.SizeofTpacket2Hdr + unix.TPACKET_ALIGNMENT - 1) &^ (unix.TPACKET_ALIGNMENT - 1)
)

// ring is memory that a packet socket shares with the kernel, with a slot for each frame. A slot's status
// says whose turn it is. It is of version 2, which unlike version 3 hands over each frame at once.
type ring struct {
	memory    []byte
	slotBytes int
	next      int // the offset of the next slot
}

// mapRing gives a socket a PACKET_RX_RING or a PACKET_TX_RING. Its size is a multiple of blockBytes.
func mapRing(fd, direction, size, mtu int) (ring, error) {
	slot := min(max(minSlotBytes, 1<<bits.Len(uint(mtu+slotOverhead))), blockBytes)
	request := unix.TpacketReq{Block_size: blockBytes, Block_nr: uint32(size / blockBytes), Frame_size: uint32(slot), Frame_nr: uint32(size / slot)}
	if err := unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V2); err != nil {
		return ring{}, err
	}
	if err := unix.SetsockoptTpacketReq(fd, unix.SOL_PACKET, direction, &request); err != nil {
		return ring{}, err
	}
	memory, err := unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return ring{memory: memory, slotBytes: slot}, err
}

func (r *ring) unmap() {
	if r.memory != nil {
		_ = unix.Munmap(r.memory)
	}
}

func (r *ring) slot() []byte { return r.memory[r.next : r.next+r.slotBytes] }

func (r *ring) header() *unix.Tpacket2Hdr {
	return (*unix.Tpacket2Hdr)(unsafe.Pointer(&r.memory[r.next]))
}

// marked reports whether the next slot's status has any of the flags.
func (r *ring) marked(flags uint32) bool { return atomic.LoadUint32(&r.header().Status)&flags != 0 }

// pass sets the next slot's status, and moves on.
func (r *ring) pass(status uint32) {
	atomic.StoreUint32(&r.header().Status, status)
	r.advance()
}

func (r *ring) advance() {
	if r.next += r.slotBytes; r.next == len(r.memory) {
		r.next = 0
	}
}
