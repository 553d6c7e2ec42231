// Package wire models one direction of a core link, for the simulator and the lab alike. It
// stands in for a switch's traffic manager and the fibre behind it: a rate, a delay, and a
// drop-tail queue for each class, served in strict priority.
package wire

import (
	"math/bits"
	"time"

	"p4fair/algorithms/units"
	"p4fair/internal/fifo"
	"p4fair/runtime/network"
)

// Transmission describes a frame's turn on the wire.
type Transmission struct {
	Kind
	Length int
	Start  time.Duration // when its first bit left
	Wait   time.Duration // how long it had queued by then
}

// Wire carries frames of type F, which it never looks into. It has no clock and starts no
// timers: each call brings the time, and the wire catches up on what it would have done since the
// last one. A driver so needs to wake only when Due says. Only Send may look back in time.
// A Wire is not safe for concurrent use.
type Wire[F any] struct {
	nanosPerByte float64
	delay        time.Duration
	buffer       int
	observe      func(F, Transmission)

	down     bool
	freeAt   time.Duration // when the last transmission ends
	fraction float64       // of a nanosecond, owed to freeAt: at 100 Gb/s a short frame takes 5 ns
	occupied uint8         // a bit for each queue that holds a frame
	inFlight fifo.Queue[flying[F]]
	queues   [queueCount]fifo.Queue[waiting[F]]
}

type waiting[F any] struct {
	frame  F
	since  time.Duration
	length int32
	kind   Kind
}

type flying[F any] struct {
	frame   F
	arrival time.Duration
}

// New returns an idle wire with the link's rate, delay and buffer. It calls observe for each
// frame that it transmits, in order, and no later than it hands the frame to the far end.
func New[F any](link *network.Link, observe func(F, Transmission)) *Wire[F] {
	return &Wire[F]{
		nanosPerByte: 8 * float64(units.Gbps/link.Rate),
		delay:        link.Delay,
		buffer:       link.Buffer,
		observe:      observe,
		freeAt:       -network.Forever,
	}
}

// Send offers a frame to the wire. It reports false if the frame is lost, because its queue is
// full or the link is down. Its time may lie before that of other calls, though not before the
// last Send's: the frame then takes any time that the wire has idled since, and displaces nothing.
func (w *Wire[F]) Send(now time.Duration, frame F, kind Kind, length int) bool {
	if w.down {
		return false
	}
	w.Advance(now)
	entry := waiting[F]{frame: frame, since: now, length: int32(length), kind: kind}
	if w.freeAt <= now {
		w.freeAt = now
		w.transmit(entry)
		return true
	}
	queue := &w.queues[kind.Queue]
	if queue.Len() >= w.buffer {
		return false
	}
	queue.Push(entry)
	w.occupied |= 1 << kind.Queue
	return true
}

// Due is when the next frame reaches the far end, or network.Forever if the wire is empty.
// Send changes it only on an empty wire.
func (w *Wire[F]) Due() time.Duration {
	if w.inFlight.Len() == 0 {
		return network.Forever
	}
	return w.inFlight.At(0).arrival
}

// Receive takes the next frame that has reached the far end by now, if there is one.
func (w *Wire[F]) Receive(now time.Duration) (frame F, ok bool) {
	if w.Due() > now {
		return frame, false
	}
	w.Advance(now)
	return w.Take(), true
}

// Take removes the frame that Due speaks of, ahead of its time. Nothing that is sent later can
// overtake it, so a driver may pass it on early, with its time of arrival.
func (w *Wire[F]) Take() F { return w.inFlight.Pop().frame }

// Advance starts every transmission that is due by now. Send and Receive do so themselves;
// a driver calls it before Take, and at the end of a run to observe the last frames.
func (w *Wire[F]) Advance(now time.Duration) {
	for w.occupied != 0 && w.freeAt <= now {
		highest := bits.Len8(w.occupied) - 1
		queue := &w.queues[highest]
		entry := queue.Pop()
		if queue.Len() == 0 {
			w.occupied &^= 1 << highest
		}
		w.transmit(entry)
	}
}

// SetDown cuts or repairs the link. A cut loses every frame that is queued or in flight.
func (w *Wire[F]) SetDown(now time.Duration, down bool) {
	w.down = down
	if !down {
		return
	}
	w.Advance(now)
	w.inFlight.Clear()
	for i := range w.queues {
		w.queues[i].Clear()
	}
	w.occupied, w.freeAt = 0, now
}

func (w *Wire[F]) transmit(entry waiting[F]) {
	start := w.freeAt
	exact := float64(entry.length)*w.nanosPerByte + w.fraction
	whole := time.Duration(exact)
	w.freeAt, w.fraction = start+whole, exact-float64(whole)
	w.inFlight.Push(flying[F]{frame: entry.frame, arrival: w.freeAt + w.delay})
	w.observe(entry.frame, Transmission{
		Kind: entry.kind, Length: int(entry.length), Start: start, Wait: start - entry.since,
	})
}
