package engine

import "p4fair/internal/prefetch"

// visit is a stream at one switch of its path. All of its packets use much the same memory there,
// so the next can have it fetched ahead. Only that switch's island changes it. It fills two cache lines.
type visit struct {
	stream    *stream
	via       *link  // by which the last packet left,
	next      *visit // and the visit at the far end
	packets   uint16
	isLast    bool
	footprint prefetch.Footprint
}

// onward is the visit that follows by a link.
func (v *visit) onward(l *link) *visit {
	if v.via != l {
		v.via, v.next = l, l.visits.one()
		v.next.stream, v.next.isLast = v.stream, l.to == v.stream.egress
	}
	return v.next
}

// begin is for before each of its packets. It has a few traced: an early one, one when the
// policy has seen the stream, and then now and then, as entries come and tables move.
func (v *visit) begin(n *node) {
	const early, settled, every = 2, 24, 512
	if v.packets++; v.packets == early || v.packets%every == settled {
		n.Trace(&v.footprint)
	}
}
