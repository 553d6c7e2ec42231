package engine

import (
	"time"

	"p4fair/internal/shortcut"
	"p4fair/runtime/network"
)

// tag travels beside a customer's packet, for measurement, and to find its socket at the far site.
// No switch sees it. It is zero on frames that switches and the controller make.
type tag struct {
	visit   *visit
	entered time.Duration
	flow    int32         // among the stream's TCP flows
	class   network.Class // that of the last queue that it was in
}

// untagged is never changed.
var untagged tag

// packet is a frame on a wire. It fills three cache lines.
type packet struct {
	tag
	link *link // its latest
	shortcut.Frame
}

// pool recycles packets. It hands out the one that came back last, which is still in the cache.
type pool struct{ free []*packet }

func (p *pool) get() *packet {
	last := len(p.free) - 1
	if last < 0 {
		return new(packet)
	}
	pkt := p.free[last]
	p.free = p.free[:last]
	return pkt
}

func (p *pool) put(pkt *packet) { p.free = append(p.free, pkt) }

// share gives another pool half of what this one has more, if that is worth the move.
func (p *pool) share(other *pool) {
	const worthMoving = 32
	if count := (len(p.free) - len(other.free)) / 2; count >= worthMoving {
		keep := len(p.free) - count
		other.free, p.free = append(other.free, p.free[keep:]...), p.free[:keep]
	}
}
