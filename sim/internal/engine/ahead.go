package engine

import (
	"p4fair/internal/prefetch"
	"p4fair/runtime/network"
)

const (
	// crowd is the streams that take more memory than a cache has. From there on, it pays to look ahead.
	crowd = 1000
	// A visit is traced for its first packets, and then now and then, as entries come and tables move.
	firstTraces = 4
	traceEvery  = 256
)

// visit is a stream at one switch of its path. All of its packets use much the same memory there,
// so the next can have it fetched ahead. Only that switch's island changes it. It fills two cache lines.
type visit struct {
	stream    *stream
	via       *link  // by which the last packet left,
	next      *visit // and the visit at the far end
	packets   uint32
	footprint prefetch.Footprint
}

// onward is the visit that follows by a link.
func (v *visit) onward(l *link) *visit {
	if v.via != l {
		v.via, v.next = l, &visit{stream: v.stream}
	}
	return v.next
}

// begin is for before each of its packets.
func (v *visit) begin(n *node) {
	if v.packets++; v.packets <= firstTraces || v.packets%traceEvery == 0 {
		n.Trace(&v.footprint)
	}
}

// Each step of looking ahead needs what the one before has fetched, so many arrivals earlier.
const (
	stepAhead    = 2
	furthestLook = 3 * stepAhead
)

// lookAhead fetches for the arrivals after the nth, which may be one before the first.
func lookAhead(arrivals []arrival, n int) {
	if i := uint(n + 3*stepAhead); i < uint(len(arrivals)) {
		prefetch.Value(arrivals[i].Frame)
	}
	if i := uint(n + 2*stepAhead); i < uint(len(arrivals)) {
		prefetch.Value(arrivals[i].Frame.visit)
	}
	if i := uint(n + stepAhead); i < uint(len(arrivals)) {
		if v := arrivals[i].Frame.visit; v != nil {
			v.footprint.Fetch()
		}
	}
}

func streams(n *network.Network) (count int) {
	for _, plan := range n.Traffic {
		if count++; plan.TCP > 0 || plan.Flows != nil {
			count++
		}
	}
	return count
}
