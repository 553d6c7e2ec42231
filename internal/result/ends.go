package result

import (
	"slices"
	"time"

	"p4fair/internal/prefetch"
	"p4fair/runtime/network"
)

// placeEnds gives each LSP its counts. Those at one switch lie together, as they are used together.
func (r *Recorder) placeEnds() {
	lsps := slices.Clone(r.network.LSPs)
	leaving, arriving := make([]Leaving, len(lsps)), make([]Arriving, len(lsps))
	slices.SortStableFunc(lsps, func(a, b *network.LSP) int { return a.From.Switch.Index - b.From.Switch.Index })
	for i, lsp := range lsps {
		// Its return LSP ends where it starts.
		leaving[i].recorder, arriving[i].recorder = r, r
		r.lsps[lsp.Index].Leaving, r.lsps[lsp.Return.Index].Arriving = &leaving[i], &arriving[i]
	}
}

// Leaving counts the packets that a site sends into one LSP.
type Leaving struct {
	recorder *Recorder
	leaving  struct {
		span
		packets, bytes, ackBytes uint64
	}
	offered, offeredPackets uint64
	sentPackets, acks       tally
}

// Leaving returns the counts of an LSP's near end.
func (r *Recorder) Leaving(lsp int) *Leaving { return r.lsps[lsp].Leaving }

// Prefetch asks for the memory that Offered needs.
func (l *Leaving) Prefetch() { prefetch.Value(l) }

// Offered counts a packet. An ACK carries no data.
func (l *Leaving) Offered(at time.Duration, bytes int, ack bool) {
	sums, size := &l.leaving, uint64(bytes+l.recorder.overhead)
	if !sums.has(at) {
		l.book(at)
	}
	sums.packets++
	if sums.bytes += size; ack {
		sums.ackBytes += size
	}
}

// book also begins the span of the given time.
func (l *Leaving) book(next time.Duration) {
	r, sums := l.recorder, &l.leaving
	r.add(&l.sentPackets, sums.start, sums.packets)
	r.add(&l.acks, sums.start, sums.ackBytes)
	if sums.inWindow {
		l.offered += sums.bytes
		l.offeredPackets += sums.packets
	}
	sums.span, sums.packets, sums.bytes, sums.ackBytes = r.spanOf(next), 0, 0, 0
}

// Arriving counts the packets of one LSP that reach the far site.
type Arriving struct {
	recorder *Recorder
	arriving struct {
		span
		bytes [network.EF + 1]uint64
	}
	flows     []uint64
	delay     histogram
	classes   [network.EF + 1]uint64
	delivered tally
}

// Arriving returns the counts of an LSP's far end.
func (r *Recorder) Arriving(lsp int) *Arriving { return r.lsps[lsp].Arriving }

// Prefetch asks for the memory that Delivered needs first.
func (a *Arriving) Prefetch() { prefetch.Value(a) }

// PrefetchFlow asks for the rest.
func (a *Arriving) PrefetchFlow(flow int) { prefetch.Value(&a.flows[flow]) }

// Delivered counts a packet, in the class that carried it. flow counts the LSP's TCP flows in the order
// of the file, and is -1 for any other packet. delay is from the ingress switch to the egress switch.
func (a *Arriving) Delivered(at time.Duration, flow int, class network.Class, bytes int, delay time.Duration) {
	sums, size := &a.arriving, uint64(bytes+a.recorder.overhead)
	if !sums.has(at) {
		a.book(at)
	}
	if sums.bytes[class] += size; !sums.inWindow {
		return
	}
	if uint(flow) < uint(len(a.flows)) {
		a.flows[flow] += size
	}
	a.delay.add(delay)
}

// book also begins the span of the given time.
func (a *Arriving) book(next time.Duration) {
	r, sums := a.recorder, &a.arriving
	for class, bytes := range sums.bytes {
		if network.Class(class) != network.BE {
			r.add(&a.delivered, sums.start, bytes)
		}
		if sums.inWindow {
			a.classes[class] += bytes
		}
	}
	clear(sums.bytes[:])
	sums.span = r.spanOf(next)
}
