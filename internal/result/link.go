package result

import (
	"math"
	"time"
)

// LinkLog counts the frames of one link.
type LinkLog struct {
	latest struct {
		span
		bytes, controlBytes, waits, waited uint64
	}
	queue histogram

	recorder                *Recorder
	sentBytes, controlBytes uint64
	sent, control           tally
	waits, waited           tally // packets, and their nanoseconds
	drops                   dropCounts
}

// Link returns a link's log.
func (r *Recorder) Link(link int) *LinkLog { return &r.links[link] }

// NoWait is the wait of a frame that is not af's data, and so does not count towards its link's queue.
const NoWait = time.Duration(math.MinInt64)

// Transmitted counts a frame that went onto the link, and the time that it had spent in the queue.
func (l *LinkLog) Transmitted(at time.Duration, bytes int, control bool, wait time.Duration) {
	sums, size := &l.latest, uint64(bytes+l.recorder.overhead)
	if !sums.has(at) {
		l.book(at)
	}
	if sums.bytes += size; control {
		sums.controlBytes += size
	}
	if wait == NoWait {
		return
	}
	sums.waits++
	if sums.waited += uint64(max(wait, 0)); sums.inWindow {
		l.queue.add(wait)
	}
}

// book also begins the span of the given time.
func (l *LinkLog) book(next time.Duration) {
	r, sums := l.recorder, &l.latest
	r.add(&l.sent, sums.start, sums.bytes)
	r.add(&l.control, sums.start, sums.controlBytes)
	r.add(&l.waits, sums.start, sums.waits)
	r.add(&l.waited, sums.start, sums.waited)
	if sums.inWindow {
		l.sentBytes += sums.bytes
		l.controlBytes += sums.controlBytes
	}
	sums.span, sums.bytes, sums.controlBytes, sums.waits, sums.waited = r.spanOf(next), 0, 0, 0, 0
}
