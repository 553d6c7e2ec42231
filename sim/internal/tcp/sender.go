package tcp

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"p4fair/internal/prefetch"
)

const (
	maxWindowBytes = 1 << 30 // the most that window scaling can offer (RFC 7323)
	dupThreshold   = 3
)

type phase uint8

const (
	open       phase = iota
	yielding         // to a mark of congestion
	recovering       // from a loss that acknowledgements showed
	timedOut
)

// Config describes a transfer.
type Config struct {
	Control      string // one of Controls
	SegmentBytes int
	Segments     int64 // zero for a transfer that never ends
	ECN          ECN
	Random       rand.Source // only bbr draws from it
}

// Sender is the end that has the data, all of it from the start. After each Acknowledge and
// Expire, call Next until it has nothing more, and then Deadline.
type Sender struct {
	board    scoreboard
	window   window
	rtt      roundTrip
	control  congestionControl
	bbr      *bbr  // control, if it is that: it paces, and sets the window itself
	maxAhead int   // the receiver's window, in segments
	total    int64 // segments in the transfer

	ecn     ECN
	owesCWR bool
	phase   phase
	episode episode

	timeoutAt, probeAt, recheckAt time.Duration
	probeOwed                     bool // one segment may leave, whatever the window
	probed                        bool // and no more, until the receiver answers
}

// episode is one reduction, from the loss or mark until all that had been sent by then is
// acknowledged.
type episode struct {
	end             int64
	before          window
	delivered, sent int  // since it began
	marked          bool // a mark began it, so it cannot be a false alarm
	// Its first retransmission, until an acknowledgement has shown whether it was needed.
	onTrial     bool
	resentSeq   int64
	resentStamp Stamp
}

// NewSender returns the sender of an established connection.
func NewSender(c Config) Sender {
	s := Sender{
		board:     scoreboard{minRTT: Never},
		window:    window{size: initialWindow, threshold: math.Inf(1)},
		control:   congestionControls[c.Control](c),
		maxAhead:  maxWindowBytes / c.SegmentBytes,
		total:     cmp.Or(c.Segments, math.MaxInt64),
		ecn:       c.ECN,
		timeoutAt: Never, probeAt: Never, recheckAt: Never,
	}
	if s.bbr, _ = s.control.(*bbr); s.bbr != nil {
		s.board.sampler = &s.bbr.sampler
	}
	return s
}

// Prefetch asks for the memory beyond the Sender itself that an acknowledgement will need.
func (s *Sender) Prefetch() {
	s.board.segments.PrefetchFront()
	s.board.segments.PrefetchBack()
	if c, ok := s.control.(*cubic); ok {
		prefetch.Value(c)
	}
}

// Done reports whether the whole transfer has been acknowledged.
func (s *Sender) Done() bool { return s.board.first == s.total }

// Unacknowledged is the first segment that has not been acknowledged.
func (s *Sender) Unacknowledged() int64 { return s.board.first }

// Deadline is when Expire must next be called.
func (s *Sender) Deadline() time.Duration {
	if s.bbr != nil {
		return min(s.lossDeadline(), s.bbr.pacer.wakeAt)
	}
	return s.lossDeadline()
}

func (s *Sender) lossDeadline() time.Duration {
	if s.probeAt != Never {
		return min(s.probeAt, s.recheckAt)
	}
	return min(s.timeoutAt, s.recheckAt)
}

// HasRoom is false if the window allows no segment, and so Next has none.
func (s *Sender) HasRoom() bool { return s.probeOwed || s.board.inFlight < int(s.window.size) }

// Next returns a segment to send now, if the window and the pace allow one.
func (s *Sender) Next(now time.Duration) (next Segment, ok bool) {
	probe := s.probeOwed
	if !s.HasRoom() || !probe && s.bbr != nil && !s.bbr.pacer.admits(now) {
		return next, false
	}
	s.probeOwed = false
	next.ECT = s.ecn == PreciseECN
	next.Seq, ok = s.board.resend(now)
	switch {
	case ok:
		if s.episode.sent == 0 && !s.episode.marked {
			s.episode.onTrial, s.episode.resentSeq, s.episode.resentStamp = true, next.Seq, StampAt(now)
		}
	case s.board.next() < s.total && s.board.segments.Len() < s.maxAhead:
		next = Segment{Seq: s.board.sendNew(now), ECT: s.ecn != NoECN, CWR: s.owesCWR}
		s.owesCWR = false
	case probe && s.board.next() == s.total:
		next.Seq = s.board.repeatLast(now)
	default:
		return next, false
	}
	if s.bbr != nil {
		s.bbr.sent(&s.board, now, next.Seq)
	}
	s.episode.sent++
	if next.Seq == s.board.first {
		s.timeoutAt = now + s.rtt.timeout()
	}
	s.scheduleProbe(now)
	return next, true
}

// Acknowledge takes an acknowledgement of segments that this sender has sent.
func (s *Sender) Acknowledge(now time.Duration, ack *Ack) {
	flight := s.board.inFlight
	told := s.board.acknowledge(now, ack)
	if told.delivered == 0 && !told.advanced {
		return
	}
	s.measure(now, ack, told)
	if told.advanced {
		s.timeoutAt, s.probed = now+s.rtt.timeout(), false
		s.reviewEpisode(ack)
	}
	losses := s.detectLosses(now)
	if s.ecn != NoECN {
		s.heedEcho(ack, told)
	}
	switch {
	case s.bbr != nil:
		s.bbr.steer(s, now, feedback{delivered: told.delivered, lost: losses, priorFlight: flight, rtt: told.shortestRTT})
	case s.phase == recovering || s.phase == yielding:
		s.reduceRate(told.delivered, told.advanced && losses == 0)
	case told.advanced:
		if left := s.window.slowStart(float64(told.delivered)); left > 0 {
			s.control.avoid(&s.window, now, left)
		}
		s.window.size = min(s.window.size, float64(s.maxAhead))
	}
	if s.board.segments.Len() == 0 {
		s.timeoutAt, s.probeAt = Never, Never
		return
	}
	s.scheduleProbe(now)
}

// Expire acts on the timer that is due, if one is.
func (s *Sender) Expire(now time.Duration) {
	if s.bbr != nil {
		s.bbr.pacer.wakeAt = Never // Next sets it again, if need be
	}
	switch {
	case now < s.lossDeadline():
	case now >= s.recheckAt:
		if s.detectLosses(now) > 0 && s.phase == recovering && s.bbr == nil {
			s.reduceRate(1, false)
		}
		s.scheduleProbe(now)
	case now >= s.probeAt:
		s.probeOwed, s.probed = true, true
		s.probeAt, s.timeoutAt = Never, now+s.rtt.timeout()
	default:
		s.timeOut(now)
	}
}

func (s *Sender) measure(now time.Duration, ack *Ack, told news) {
	switch {
	case told.longestRTT > 0:
		s.rtt.sample(told.longestRTT)
		s.control.observe(&s.window, &s.board, now, told.shortestRTT)
	case told.advanced:
		s.rtt.sample(StampAt(now).since(ack.Echo))
	}
}

// scheduleProbe sets the tail-loss probe, which draws an acknowledgement from a receiver that has
// fallen silent, at less cost than a timeout (RFC 8985, 7).
func (s *Sender) scheduleProbe(now time.Duration) {
	s.probeAt = Never
	if s.phase < recovering && s.board.sacked == 0 && !s.probed {
		s.probeAt = min(now+s.rtt.probeTimeout(s.board.segments.Len()), s.timeoutAt)
	}
}
