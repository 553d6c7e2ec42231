package switchport

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	macBytes     = 12
	vlanTagBytes = 4
)

// receiveRing holds the frames that have come in by an interface.
type receiveRing struct {
	ring
	port int
}

func (r *receiveRing) ready() bool { return r.marked(unix.TP_STATUS_USER) }

// arrived is the kernel's stamp on the frame that is ready, as a number that grows with time.
func (r *receiveRing) arrived() uint64 {
	h := r.header()
	return uint64(h.Sec)<<32 | uint64(h.Nsec)
}

// take delivers the frame that is ready, unless it is outgoing or was too long for its slot.
func (r *receiveRing) take(deliver func(port int, frame []byte)) {
	h, slot := r.header(), r.slot()
	address := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&slot[slotHeaderBytes]))
	if address.Pkttype != unix.PACKET_OUTGOING && h.Snaplen == h.Len {
		start, end := int(h.Mac), int(h.Mac)+int(h.Len)
		if h.Status&unix.TP_STATUS_VLAN_VALID != 0 { // the kernel took the tag out, and the program must see it
			start -= vlanTagBytes
			copy(slot[start:], slot[h.Mac:h.Mac+macBytes])
			binary.BigEndian.PutUint32(slot[start+macBytes:], uint32(h.Vlan_tpid)<<16|uint32(h.Vlan_tci))
		}
		deliver(r.port, slot[start:end])
	}
	r.pass(unix.TP_STATUS_KERNEL)
}
