package edge

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/pipeline"
)

const (
	// An LSP is a flood once it has offered floodOverrun's worth of its rate beyond floodPace times
	// that rate. TCP's sawtooth stays under the pace, and a window sent at once under the overrun.
	floodPace    = 1.5
	floodOverrun = 500 * time.Millisecond
	// A flood that offers less than this part of its rate has paused. TCP only halves its rate.
	floodPause = 1.0 / 3
	// A flood comes back from a pause with the thesis's budget of two packets. It regains the least
	// budget of any LSP over floodReturn, which its neighbours hardly feel.
	floodPackets = 2
	floodReturn  = 500 * time.Millisecond
)

// savings is how long a budget an LSP has earned. TCP needs a long one, to make up for what each
// loss costs it. A flood would fill it in a pause, and spend it at once at its neighbours' cost. So
// a flood loses its budget, and regains only as much as it falls behind while it keeps sending.
type savings struct {
	earned    time.Duration // the furthest that it has been behind its rate since it last flooded
	behind    time.Duration
	overrun   time.Duration
	floodedAt time.Duration // 0 if it never has
	returning time.Duration // what is left of floodReturn

	// The rounds in which it has outrun its rate since its last grant.
	ahead    Average
	aheadFor time.Duration
}

// observe takes a round's offer. TCP in slow start outruns every rate that it has asked for, so
// such a round is judged only by the rate that the network answers it with.
func (s *savings) observe(now, elapsed time.Duration, offered, allowed units.Rate, c *Config) {
	if offered > floodPace*allowed {
		s.ahead.Add(offered, elapsed, s.aheadFor)
		s.aheadFor += elapsed
		return
	}
	s.judge(now, elapsed, float64(offered/allowed), c)
}

// answer takes a grant. Unless it is final, it is only what a content LSP asked for, and proves nothing.
func (s *savings) answer(now time.Duration, rate units.Rate, final bool, c *Config) {
	if final && s.aheadFor > 0 {
		s.judge(now, s.aheadFor, max(float64(s.ahead.Rate/rate), 1), c)
	}
	s.aheadFor = 0
}

// judge takes a time in which the LSP offered pace times its rate.
func (s *savings) judge(now, elapsed time.Duration, pace float64, c *Config) {
	beyond := func(limit float64) time.Duration {
		return time.Duration(min((pace-limit)*float64(elapsed), float64(c.Depth+floodOverrun)))
	}
	if s.overrun = min(max(s.overrun+beyond(floodPace), 0), floodOverrun); s.overrun == floodOverrun {
		s.floodedAt = now
	}
	// After a longer pause the LSP is content, and uses up its budget before its rate is raised.
	if s.returning = max(s.returning-elapsed, 0); s.floodedWithin(now, 2*c.Hold) && pace < floodPause {
		s.returning = floodReturn
	}
	// A flood that comes back late in a round seems to be behind its rate, and must not earn by that.
	if s.overrun == floodOverrun || s.returning > 0 {
		s.earned, s.behind = 0, 0
		return
	}
	s.behind = min(max(s.behind-beyond(1), 0), c.Depth)
	s.earned = max(s.earned, s.behind)
}

func (s *savings) floodedWithin(now, span time.Duration) bool {
	return s.floodedAt > 0 && now-s.floodedAt < span
}

// budget is how far the LSP may run ahead of that rate.
func (s *savings) budget(rate units.Rate, c *Config) time.Duration {
	least := rate.TimeFor(c.Burst)
	// At a slower rate, one window of TCP passes for a flood, and its timeout for a pause.
	if packets := rate.TimeFor(floodPackets * pipeline.FullFrame); packets < least && least < floodOverrun {
		least -= time.Duration(float64(least-packets) * float64(s.returning) / float64(floodReturn))
	}
	return max(s.earned, least)
}
