package engine

import "p4fair/runtime/network"

// slab allocates things of one island side by side. Its turn then touches fewer pages of memory,
// and shares no cache line with another core's.
type slab[T any] struct {
	free []T
	last int // the size of the latest allocation
}

func (s *slab[T]) take(count int) []T {
	const largest = 256
	if len(s.free) < count {
		s.last = min(2*s.last+1, largest)
		s.free = make([]T, max(s.last, count))
	}
	taken := s.free[:count:count]
	s.free = s.free[count:]
	return taken
}

func (s *slab[T]) one() *T { return &s.take(1)[0] }

// slabs has an island's, for the hosts that send from it.
type slabs struct {
	dataLines  slab[dataLine]
	ackLines   slab[ackLine]
	senders    slab[sender]
	receivers  slab[receiver]
	udpSources slab[udpSource]
}

func (s *simulation) slabsAt(site *network.Site) *slabs {
	return &s.nodes[site.Switch.Index].island.slabs
}
