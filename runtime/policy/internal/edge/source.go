package edge

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// Enforcer makes the entry that holds an LSP to a rate: pipeline.Limit or pipeline.Profile.
type Enforcer func(slot pipeline.Slot, rate units.Rate, depth time.Duration) pipeline.Entry

// Config holds the constants of a Source.
type Config struct {
	Enforce Enforcer
	Depth   time.Duration // how far an LSP may run ahead of its rate
	Burst   int           // the least that this comes to, in bytes
	// CurbFloods leaves a flood Burst at most. It is for a Depth that no queue could hold.
	CurbFloods bool

	Headroom float64       // the part by which a content LSP may exceed what it has been using
	Floor    units.Rate    // what it may send on top of that, and so all that an idle LSP may
	Memory   time.Duration // of the average of what it uses
	Relax    float64       // a hungry LSP that uses less than this part of its rate ...
	Hold     time.Duration // ... for this long is content again
}

// Source is an LSP at its ingress.
//
// The papers take every LSP to want all that it can get, which would let idle ones hold shares.
// A Source is content until it outruns its rate. A content one asks only for what it uses, and
// may send a little more than that, which is how it shows that it wants more.
type Source struct {
	Hop *view.Hop
	// AnswerTime is how long the network takes to answer a new wish.
	AnswerTime time.Duration

	config            *Config
	meter             Meter
	assured, realTime Average
	hungry            bool
	allowed           units.Rate    // of af traffic, as granted; 0 before the first grant
	excess            float64       // bytes sent beyond that
	high              units.Rate    // the most that it offered in one round, fading
	silence           time.Duration // for how long readings have shown no af traffic
	lastFull          time.Duration // when it last made use of its rate
	depth             depth
	savings           savings
	lead              lead
	written           terms // as the switch has them
}

// terms are those of a budget at the edge.
type terms struct {
	rate   units.Rate
	budget time.Duration
}

// NewSource lets the LSP send as it did before, or else freely, until its first grant.
func NewSource(hop *view.Hop, config *Config) *Source {
	s := &Source{Hop: hop, config: config, silence: math.MaxInt64 / 2, savings: savings{earned: config.Depth}}
	hop.Seed(config.Enforce(hop.Slot, hop.Out.Link.Rate, config.Depth))
	s.Refresh()
	return s
}

// Refresh is to be called when the LSP's terms may have changed.
func (s *Source) Refresh() {
	s.meter.Watch(s.Hop)
	s.lead.least = leastLead(s.Hop.LSP, s.config)
}

// Measure takes this round's reading.
func (s *Source) Measure(now time.Duration, idleEvery int) {
	reading, ok := s.meter.Read(idleEvery)
	if !ok {
		return
	}
	c, offered := s.config, min(reading.Assured, s.Hop.LSP.Peak)
	s.assured.Add(offered, reading.Elapsed, c.Memory)
	s.realTime.Add(reading.RealTime, reading.Elapsed, c.Memory)
	s.high = max(offered, s.high*units.Rate(c.Hold)/units.Rate(c.Hold+reading.Elapsed))
	if s.silence += reading.Elapsed; offered > 0 {
		s.silence = 0
	}

	if s.allowed > 0 {
		// An LSP that has outrun its lead has met loss already.
		if float64(offered-s.written.rate)*float64(reading.Elapsed) > float64(s.written.rate)*float64(s.written.budget) {
			s.lead.open = false
		}
		s.savings.observe(now, reading.Elapsed, offered, s.allowed, c)
		s.enforce(s.allowed)
	}

	// One round is too short to tell a slow LSP's rate, so its excess is summed over rounds.
	tolerated := float64(c.Burst) / 2
	s.excess = max(s.excess+float64(offered-s.allowed)*reading.Elapsed.Seconds()/8, 0)
	switch {
	case s.excess > tolerated:
		s.excess = 0
		s.Starve(now)
	case s.assured.Rate >= s.allowed*units.Rate(c.Relax):
		s.lastFull = now
	case now-s.lastFull >= c.Hold:
		s.hungry = false
	}
}

// Starve makes the LSP hungry: the network has less for it than it uses.
func (s *Source) Starve(now time.Duration) {
	if !s.hungry {
		s.lead.answerAt = now + s.AnswerTime
	}
	s.hungry, s.lastFull = true, now
}

// Measured reports whether there has been a reading yet.
func (s *Source) Measured() bool { return s.assured.seen }

// Hungry reports whether the LSP may well want more than it uses.
func (s *Source) Hungry() bool { return s.hungry }

// Use is the average rate that the LSP offers, within its contract.
func (s *Source) Use() units.Rate { return min(s.assured.Rate+s.realTime.Rate, s.Hop.LSP.Peak) }

// RealTime is the part of Use that is ef or rt.
func (s *Source) RealTime() units.Rate { return s.realTime.Rate }

// High is the highest rate that it has lately offered.
func (s *Source) High() units.Rate { return s.high + s.realTime.Rate }

// Silence is for how long it had sent no af traffic when it was last measured.
func (s *Source) Silence() time.Duration { return s.silence }

// Grant holds the LSP to its share of the network.
func (s *Source) Grant(now time.Duration, share units.Rate) {
	// A grant that was under way when the LSP turned hungry answers only what it used before.
	answered := now >= s.lead.answerAt
	if answered {
		s.lead.open, s.lead.share = false, share
	}
	s.grant(now, share, s.hungry && answered)
}

// GrantUse is Grant for an LSP that has been given all that it uses.
func (s *Source) GrantUse(now time.Duration, use units.Rate) {
	s.lead.open = !s.savings.floodedWithin(now, floodMemory)
	s.grant(now, use*units.Rate(1+s.config.Headroom)+s.config.Floor, s.hungry && now >= s.lead.answerAt)
}

// grant takes a rate, which is final if it is the network's answer to the LSP's hunger.
func (s *Source) grant(now time.Duration, share units.Rate, final bool) {
	// The guarantee is there at once, even while others have the loan of it.
	rate := max(max(share, s.Hop.LSP.Guarantee)-s.realTime.Rate, leastRate)
	s.depth.follow(now, rate, s.config)
	s.savings.answer(now, rate, final, s.config)
	s.enforce(rate)
}

// enforce writes the LSP's rate and budget, if either has changed.
func (s *Source) enforce(rate units.Rate) {
	budget := s.depth.time
	if s.config.CurbFloods {
		budget = min(budget, s.savings.budget(rate, s.config))
	}
	if differs(rate, s.allowed) {
		s.allowed = rate
		s.Hop.Report("allowed_mbps", rate.Mbps())
	}
	if rate, budget = s.lead.widen(s.allowed, budget, s.high); differs(rate, s.written.rate) || differs(budget, s.written.budget) {
		s.written = terms{rate, budget}
		s.Hop.Set(s.config.Enforce(s.Hop.Slot, rate, budget))
	}
}

func differs[T units.Rate | time.Duration](next, last T) bool {
	return math.Abs(float64(next-last)) > deadBand*float64(next)
}

const (
	// deadBand is the relative change of a rate that is worth a write.
	deadBand = 0.0005
	// leastRate keeps a share of nothing from shutting an LSP for good.
	leastRate = units.Kbps
)

// depth is the size of an LSP's budget. The switch keeps budgets as times, so a depth that grew
// with each cut in the rate would hand out new credit just when the link is overloaded, and
// hundreds of slow LSPs would keep it swinging. So it follows only large or lasting changes.
type depth struct {
	time   time.Duration
	suited time.Duration // when it was last about right
}

func (d *depth) follow(now time.Duration, rate units.Rate, c *Config) {
	want := max(c.Depth, rate.TimeFor(c.Burst))
	if want/2 <= d.time && d.time <= 2*want {
		d.suited = now
	} else if d.time == 0 || d.time > 4*want || now-d.suited >= c.Hold {
		d.time, d.suited = want, now
	}
}
