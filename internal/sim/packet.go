package sim

import (
	"time"

	"p4fair/runtime/network"
)

// tag travels beside a customer's packet, for measurement, and to find its socket at the far site.
// No switch sees it. It is zero on frames that switches and the controller make.
type tag struct {
	stream  *stream
	entered time.Duration
	flow    int32         // among the stream's TCP flows
	class   network.Class // that of the last queue that it was in
}

// packet is a frame on a wire: its first bytes, and then zeros up to its length.
type packet struct {
	tag
	length int
	head   []byte
	space  [headSpace]byte // for head, unless that is a long control message
}

// headSpace holds the longest headers that a host sends, with two labels.
const headSpace = longestHead + 8

// pool recycles packets. It hands out the one that came back last, which is still in the cache.
type pool struct{ free []*packet }

func (p *pool) get(head []byte, length int) *packet {
	var pkt *packet
	if last := len(p.free) - 1; last >= 0 {
		pkt, p.free = p.free[last], p.free[:last]
	} else {
		pkt = new(packet)
	}
	pkt.head, pkt.length = append(pkt.space[:0], head...), length
	return pkt
}

func (p *pool) put(pkt *packet) { p.free = append(p.free, pkt) }

// lend moves up to count spare packets to another pool.
func (p *pool) lend(other *pool, count int) {
	keep := max(len(p.free)-count, 0)
	other.free, p.free = append(other.free, p.free[keep:]...), p.free[:keep]
}
