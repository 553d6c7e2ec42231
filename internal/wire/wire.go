// Package wire models one direction of a core link, for the simulator and the lab alike. It
// stands in for a switch's traffic manager and the fibre behind it: a rate, a delay, and a
// drop-tail queue for each class, served in strict priority. The baselines drr and fq-codel, which
// are no P4, put schedulers of their own in place of the queues of af and be.
package wire

import (
	"math/bits"
	"math/rand/v2"
	"time"

	"p4fair/algorithms/units"
	"p4fair/internal/fifo"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

// Transmission describes a frame's turn on the wire.
type Transmission struct {
	Kind
	Length int           // without the network's overhead
	Start  time.Duration // when its first bit left
	Wait   time.Duration // how long it had queued by then
}

// DataWait is the wait that counts towards the link's queue in a result, or result.NoWait.
func (t Transmission) DataWait() time.Duration {
	if t.IsAFData() {
		return t.Wait
	}
	return result.NoWait
}

// Wire carries frames of type F. It has no clock and starts no timers: each call brings the time,
// and the wire catches up on what it would have done since the last one. A driver so needs to wake
// only when Due says. Only Send may look back in time. A Wire is not safe for concurrent use.
type Wire[F any] struct {
	nanosPerByte float64
	overhead     int32
	delay        time.Duration
	buffer       int
	queueMask    Queue // 0 sends all to one queue
	loss         float64
	random       *rand.Rand // nil on an access line
	driver       Driver[F]

	down     bool
	freeAt   time.Duration // when the last transmission ends
	fraction float64       // of a nanosecond, owed to freeAt: at 100 Gb/s a short frame takes 5 ns
	occupied uint16        // baselineBit, and above it a bit for each queue that holds a frame
	baseline scheduler[F]  // or nil
	inFlight fifo.Queue[Flight[F]]
	queues   [queueCount]fifo.Queue[waiting[F]]
}

const baselineBit = 1

// Driver is how a wire reports to the owner of its frames, and how the baselines look into one.
type Driver[F any] struct {
	// Transmitted is called for each frame that gets its turn, in order, and no later than the
	// frame is handed to the far end.
	Transmitted func(F, Transmission)
	// Lost gives back a frame that will not arrive, with one of package result's reasons.
	Lost func(frame F, at time.Duration, reason string)
	// LSP is the index of the frame's LSP, or result.NoLSP.
	LSP func(F) int
	// Head is the frame's headers, which the wire may change.
	Head func(F) []byte
}

type waiting[F any] struct {
	frame  F
	since  time.Duration
	length int32
	kind   Kind
}

// Flight is a frame that is under way.
type Flight[F any] struct {
	Frame   F
	Arrival time.Duration
}

// New returns an idle wire with the link's rate, delay and queues, and no more than that: NewCore
// makes those of a network. It calls observe for each frame that it transmits.
func New[F any](link *network.Link, observe func(F, Transmission)) *Wire[F] {
	w := &Wire[F]{
		delay: link.Delay, buffer: link.Buffer, freeAt: -network.Forever,
		driver: Driver[F]{Transmitted: observe, Lost: func(F, time.Duration, string) {}},
	}
	w.setRate(link.Rate)
	if link.Queues != 1 {
		w.queueMask = ^Queue(0)
	}
	return w
}

func (w *Wire[F]) setRate(rate units.Rate) { w.nanosPerByte = nanosFor(1, rate) }

// Send offers a frame to the wire. It reports false if the frame is refused, because its queue is
// full or the link is down. Its time may lie before that of other calls, though not before the
// last Send's: the frame then takes any time that the wire has idled since, and displaces nothing.
func (w *Wire[F]) Send(now time.Duration, frame F, kind Kind, length int) bool {
	if w.down {
		w.driver.Lost(frame, now, result.LinkDown)
		return false
	}
	w.Advance(now)
	entry := waiting[F]{frame: frame, since: now, length: int32(length), kind: kind}
	if w.freeAt > now {
		return w.enqueue(now, entry)
	}
	w.freeAt = now
	if w.baseline == nil {
		w.transmit(entry)
		return true
	}
	taken := w.enqueue(now, entry) // a baseline keeps account of a frame that need not wait, too
	w.Advance(now)
	return taken
}

func (w *Wire[F]) enqueue(now time.Duration, entry waiting[F]) bool {
	index := entry.kind.Queue & w.queueMask
	if w.baseline != nil {
		if index = entry.kind.Queue; index.Class() <= network.AF {
			w.occupied |= baselineBit
			return w.baseline.push(now, entry)
		}
		w.baseline.bypassed(now, entry)
	}
	queue := &w.queues[index]
	if queue.Len() >= w.buffer {
		w.driver.Lost(entry.frame, now, result.QueueFull)
		return false
	}
	queue.Push(entry)
	w.occupied |= baselineBit << 1 << index
	return true
}

// FreeAt is when the frame that is being sent ends.
func (w *Wire[F]) FreeAt() time.Duration { return w.freeAt }

// TimeFor is how long a frame takes to send, and nothing while the link is down.
func (w *Wire[F]) TimeFor(length int) time.Duration {
	if w.down {
		return 0
	}
	return time.Duration(float64(length+int(w.overhead)) * w.nanosPerByte)
}

// HasBaseline reports whether drr or fq-codel is in force.
func (w *Wire[F]) HasBaseline() bool { return w.baseline != nil }

// Due is when the driver must next call Receive, or network.Forever if the wire is empty. That is
// when the next frame reaches the far end, unless all that were under way are lost.
// Send brings it forward only on an empty wire.
func (w *Wire[F]) Due() time.Duration {
	switch {
	case w.inFlight.Len() > 0:
		return w.inFlight.At(0).Arrival
	case w.occupied != 0:
		return w.freeAt
	}
	return network.Forever
}

// Receive takes the next frame that has reached the far end by now, if there is one.
func (w *Wire[F]) Receive(now time.Duration) (frame F, ok bool) {
	w.Advance(now)
	if w.inFlight.Len() == 0 || w.inFlight.At(0).Arrival > now {
		return frame, false
	}
	return w.inFlight.Pop().Frame, true
}

// Take moves the frames that arrive by the given time, which may lie ahead, to the end of a list.
// Nothing that is sent later can overtake them, so a driver may pass them on early.
func (w *Wire[F]) Take(list []Flight[F], by time.Duration) []Flight[F] {
	for {
		front, count := w.inFlight.Front(), 0
		for count < len(front) && front[count].Arrival <= by {
			count++
		}
		if count == 0 {
			return list
		}
		list = append(list, front[:count]...)
		w.inFlight.Skip(count)
	}
}

// Advance starts every transmission that is due by now. Send and Receive do so themselves;
// a driver calls it before Take, and at the end of a run to observe the last frames.
func (w *Wire[F]) Advance(now time.Duration) {
	for w.occupied != 0 && w.freeAt <= now {
		w.transmitNext()
	}
}

func (w *Wire[F]) transmitNext() {
	if w.occupied == baselineBit {
		if entry, ok := w.baseline.pop(w.freeAt); ok {
			w.transmit(entry)
		} else {
			w.occupied = 0
		}
		return
	}
	highest := bits.Len16(w.occupied>>1) - 1
	queue := &w.queues[highest]
	entry := queue.Pop()
	if queue.Len() == 0 {
		w.occupied &^= baselineBit << 1 << highest
	}
	w.transmit(entry)
}

// SetDown cuts or repairs the link. A cut loses every frame that is queued or in flight.
func (w *Wire[F]) SetDown(now time.Duration, down bool) {
	w.down = down
	if !down {
		return
	}
	w.Advance(now)
	for w.inFlight.Len() > 0 {
		w.driver.Lost(w.inFlight.Pop().Frame, now, result.LinkDown)
	}
	for _, entry := range w.flush() {
		w.driver.Lost(entry.frame, now, result.LinkDown)
	}
	w.freeAt = now
}

// setBaseline moves the frames that wait into the queues of another baseline, or of none.
// What does not fit there is lost.
func (w *Wire[F]) setBaseline(now time.Duration, baseline scheduler[F]) {
	w.Advance(now)
	entries := w.flush()
	w.baseline = baseline
	for _, entry := range entries {
		w.enqueue(now, entry)
	}
}

// flush empties the queues. It keeps the order of each flow's frames.
func (w *Wire[F]) flush() (entries []waiting[F]) {
	for i := len(w.queues) - 1; i >= 0; i-- {
		for w.queues[i].Len() > 0 {
			entries = append(entries, w.queues[i].Pop())
		}
	}
	if w.baseline != nil {
		entries = w.baseline.flush(entries)
	}
	w.occupied = 0
	return entries
}

// bytes is what the frame counts for in a rate.
func (w *Wire[F]) bytes(entry waiting[F]) int { return int(entry.length + w.overhead) }

func (w *Wire[F]) transmit(entry waiting[F]) {
	start := w.freeAt
	exact := float64(entry.length+w.overhead)*w.nanosPerByte + w.fraction
	whole := time.Duration(exact)
	w.freeAt, w.fraction = start+whole, exact-float64(whole)
	w.driver.Transmitted(entry.frame, Transmission{
		Kind: entry.kind, Length: int(entry.length), Start: start, Wait: start - entry.since,
	})
	if w.loss > 0 && w.random.Float64() < w.loss {
		w.driver.Lost(entry.frame, start, result.RandomLoss)
		return
	}
	w.inFlight.Push(Flight[F]{entry.frame, w.freeAt + w.delay})
}
