package tcp

import (
	"time"

	"p4fair/internal/fifo"
)

type fate uint8

const (
	flying fate = iota
	lost        // and not yet sent again
	delivered
)

type segment struct {
	sentAt time.Duration // the last time
	run    int32         // once delivered: this many segments from it on are known to be so too
	fate   fate
	resent bool
}

// scoreboard knows the fate of every segment from the first unacknowledged one on, and finds
// losses by time, as RACK does (RFC 8985): a segment is lost when one sent after it has arrived.
// An acknowledgement costs constant time on average, whatever the window.
type scoreboard struct {
	first    int64 // the first segment not cumulatively acknowledged
	segments fifo.Queue[segment]
	inFlight int
	sacked   int

	// Segments in flight are judged in the order in which they left. First transmissions left in
	// order of number, so they need only a cursor.
	unjudged int64
	resends  fifo.Queue[int64]
	// What was lost again has lower numbers than what is lost for the first time, and goes first.
	lostAgain, lostOnce fifo.Queue[int64]

	// Of the segments delivered, the one sent last.
	latest struct {
		seq         int64
		sentAt, rtt time.Duration
	}
	highest   int64 // the highest segment delivered
	minRTT    time.Duration
	reordered bool // the path has been seen to reorder

	sampler *sampler // told of each delivery, or nil
}

// news is what one acknowledgement told.
type news struct {
	delivered int
	advanced  bool // the cumulative acknowledgement moved
	// The round trips of the first and the last segment that it covers, or zero. A segment that
	// was sent twice gives none, as either copy may have arrived.
	longestRTT, shortestRTT time.Duration
}

// next is the first segment never sent.
func (b *scoreboard) next() int64 { return b.first + int64(b.segments.Len()) }

func (b *scoreboard) at(seq int64) *segment { return b.segments.At(int(seq - b.first)) }

func (b *scoreboard) sendNew(now time.Duration) int64 {
	b.segments.Push(segment{sentAt: now})
	b.inFlight++
	return b.next() - 1
}

// resend takes the lowest lost segment, if there is one, as sent now.
func (b *scoreboard) resend(now time.Duration) (seq int64, ok bool) {
	for b.lostAgain.Len()+b.lostOnce.Len() > 0 {
		if b.lostAgain.Len() > 0 {
			seq = b.lostAgain.Pop()
		} else {
			seq = b.lostOnce.Pop()
		}
		if seq >= b.first && b.at(seq).fate == lost {
			*b.at(seq) = segment{sentAt: now, resent: true}
			b.inFlight++
			b.resends.Push(seq)
			return seq, true
		}
	}
	return 0, false
}

// repeatLast takes the last segment, which must be in flight, as sent again now.
func (b *scoreboard) repeatLast(now time.Duration) int64 {
	seq := b.next() - 1
	*b.at(seq) = segment{sentAt: now, resent: true}
	b.resends.Push(seq)
	return seq
}

func (b *scoreboard) acknowledge(now time.Duration, ack *Ack) news {
	told := news{advanced: ack.Next > b.first}
	for ; b.first < ack.Next; b.first++ {
		if b.at(b.first).fate != delivered {
			b.deliver(now, b.first, &told)
		}
		b.segments.Skip(1)
		b.sacked--
	}
	// The oldest block goes first, so that deliveries are seen in the order in which they happened.
	for i := ack.Count - 1; i >= 0; i-- {
		start, end := max(ack.Blocks[i].Start, b.first), ack.Blocks[i].End
		if start >= end {
			continue
		}
		seq := start
		for ; seq < end; seq += int64(b.at(seq).run) {
			if b.at(seq).fate != delivered {
				b.deliver(now, seq, &told)
			}
		}
		b.at(start).run = int32(seq - start)
	}
	return told
}

func (b *scoreboard) deliver(now time.Duration, seq int64, told *news) {
	s := b.at(seq)
	if s.fate == flying {
		b.inFlight--
	}
	s.fate, s.run = delivered, 1
	b.sacked++
	told.delivered++
	if b.sampler != nil {
		b.sampler.deliver(seq, s.sentAt)
	}

	rtt := now - s.sentAt
	if !s.resent {
		b.reordered = b.reordered || seq < b.highest
		b.minRTT = min(b.minRTT, rtt)
		told.longestRTT, told.shortestRTT = max(told.longestRTT, rtt), rtt
	}
	b.highest = max(b.highest, seq)
	if s.resent && rtt < b.minRTT && b.minRTT != Never {
		return // too quick to be the copy's
	}
	b.latest.rtt = rtt
	if !b.leftBeforeLatest(seq) {
		b.latest.seq, b.latest.sentAt = seq, s.sentAt
	}
}

func (b *scoreboard) leftBeforeLatest(seq int64) bool {
	sentAt := b.at(seq).sentAt
	return sentAt < b.latest.sentAt || sentAt == b.latest.sentAt && seq < b.latest.seq
}

// detectLosses marks each segment that was overtaken and is late by more than the allowance for
// reordering. It returns their number, and when the next overtaken segment will be that late.
func (b *scoreboard) detectLosses(now, allowance time.Duration) (losses int, recheck time.Duration) {
	before := b.inFlight
	recheck = Never
	settle := func(seq int64, queue *fifo.Queue[int64]) bool {
		s := b.at(seq)
		if !b.leftBeforeLatest(seq) {
			return false
		}
		if due := s.sentAt + b.latest.rtt + allowance; due > now {
			recheck = min(recheck, due)
			return false
		}
		s.fate = lost
		b.inFlight--
		queue.Push(seq)
		return true
	}
	for ; b.resends.Len() > 0; b.resends.Pop() {
		if seq := *b.resends.At(0); seq >= b.first && b.at(seq).fate == flying && !settle(seq, &b.lostAgain) {
			break
		}
	}
	for b.unjudged = max(b.unjudged, b.first); b.unjudged < b.next(); b.unjudged++ {
		if s := b.at(b.unjudged); s.fate == flying && !s.resent && !settle(b.unjudged, &b.lostOnce) {
			break
		}
	}
	return before - b.inFlight, recheck
}

// loseAll gives up on everything in flight, after a timeout.
func (b *scoreboard) loseAll() {
	b.resends.Clear()
	b.lostOnce.Clear()
	b.lostAgain.Clear()
	for seq := b.first; seq < b.next(); seq++ {
		if s := b.at(seq); s.fate != delivered {
			s.fate = lost
			b.lostOnce.Push(seq)
		}
	}
	b.inFlight = 0
}

// pardon takes back the losses that have not been acted on, after a false alarm.
func (b *scoreboard) pardon() {
	for seq := b.first; seq < b.next(); seq++ {
		if s := b.at(seq); s.fate == lost && !s.resent {
			s.fate = flying
			b.inFlight++
		}
	}
	b.unjudged = b.first
}
