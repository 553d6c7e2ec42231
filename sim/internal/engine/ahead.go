package engine

import (
	"p4fair/internal/prefetch"
	"p4fair/runtime/network"
)

// A crowd of streams takes more memory than a cache has, and each event would wait for a dozen
// lines in turn. Its islands therefore look ahead in the turn, and ask for memory in stages: each
// finds its way by what the one before has brought. This changes no result.
const crowd = 1000

func isCrowded(n *network.Network) bool {
	streams := 0
	for _, plan := range n.Traffic {
		if streams++; plan.TCP > 0 || plan.Flows != nil {
			streams++ // of its ACKs
		}
	}
	return streams >= crowd
}

const (
	// stageApart is the arrivals that take about as long as memory does to answer.
	stageApart   = 2
	furthestLook = 5 * stageApart
	// switchedBytes of a packet hold what a switch usually reads. Only hosts need the rest.
	switchedBytes = 128
)

// expectArrivals is for before the nth, which may be one before the first.
func expectArrivals(arrivals []arrival, n int) {
	ahead := func(stages int) *packet {
		if i := uint(n + stages*stageApart); i < uint(len(arrivals)) {
			return arrivals[i].Frame
		}
		return nil
	}
	if pkt := ahead(5); pkt != nil {
		prefetch.First(pkt, switchedBytes)
	}
	if pkt := ahead(4); pkt != nil {
		prefetch.Value(pkt.visit)
	}
	if pkt := ahead(3); pkt != nil && pkt.visit != nil {
		if pkt.visit.footprint.Fetch(); pkt.visit.isLast {
			prefetch.Value(&pkt.visit.stream.farEnd)
			prefetch.Value(&pkt.Space[len(pkt.Space)-1])
		}
	}
	if pkt := ahead(2); pkt != nil && pkt.visit != nil && pkt.visit.isLast {
		pkt.visit.stream.expectHost(pkt.flow)
	}
	if pkt := ahead(1); pkt != nil && pkt.visit != nil && pkt.visit.isLast {
		pkt.visit.stream.expectAnswer(pkt.flow)
	}
}

func (e *farEnd) expectHost(flow int32) {
	e.arriving.Prefetch()
	switch {
	case e.senders != nil:
		prefetch.Value(&e.senders[flow])
		e.dataBack.expectSend()
	case e.receivers != nil:
		prefetch.Value(&e.receivers[flow])
		e.acksBack.expectSend()
	}
}

func (e *farEnd) expectAnswer(flow int32) {
	switch {
	case e.senders != nil:
		e.senders[flow].tcp.Prefetch()
		e.dataBack.expectSlot()
	case e.receivers != nil:
		e.arriving.PrefetchFlow(e.firstFlow + int(flow))
		e.acksBack.expectSlot()
	}
}

func (l *line[T]) expectSend() {
	prefetch.Value(&l.lineState)
	prefetch.Value(&l.nearEnd)
}

func (l *line[T]) expectSlot() {
	l.leaving.Prefetch()
	l.pending.PrefetchBack()
}
