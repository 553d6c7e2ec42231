package signalling

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/rsvp"
	"p4fair/runtime/policy/internal/edge"
)

const (
	// pathBytes is about the size of a PATH message's frame, and of the RESV that answers it.
	pathBytes = 158
	// hungryRefresh is the longest that a hungry LSP, however slow, waits to hear of spare capacity.
	hungryRefresh = time.Second
	// shortfall is the part of its wish below which a grant is taken for a cut.
	shortfall = 0.99
)

// sender decides what an ingress asks for, and when. It signals in the very round that its wish
// or its grant changes much. The period then doubles until it suits the LSP's rate, so a lost
// message is soon repeated and a quiet LSP costs next to nothing.
type sender struct {
	*edge.Source
	session *session
	config  *Config
	pace    edge.Pace

	asked, askedBefore units.Rate
	wasHungry          bool
	grant              units.Rate
	period, due        time.Duration
}

func newSender(now time.Duration, s *session, config *Config, pace edge.Pace) *sender {
	return &sender{
		Source: edge.NewSource(s.hop, &config.Source), session: s, config: config,
		period: pace.Idle, due: now + pace.Spread(s.id.ID),
	}
}

// refresh follows a change of the network, which may have given the LSP new terms or a new path.
func (n *sender) refresh(now time.Duration, pace edge.Pace) {
	n.pace = pace
	n.Refresh()
	n.AnswerTime = edge.RoundTrip(n.Hop.LSP.Hops[:len(n.Hop.LSP.Hops)-1])
	if n.asked > 0 || n.Hop.LSP.Guarantee > 0 {
		n.hurry(now)
	}
}

func (n *sender) wish() units.Rate {
	if n.Hungry() {
		return min(n.High()*units.Rate(n.config.Reach), n.Hop.LSP.Peak)
	}
	return n.Use()
}

// next gives the PATH message for this round, if one is due.
func (n *sender) next(now time.Duration) (rsvp.Message, bool) {
	if !n.Measured() {
		return rsvp.Message{}, false
	}
	wish, pace := n.wish(), n.pace
	if wish == 0 && n.asked == 0 {
		n.GrantUse(now, 0) // nobody need be asked for nothing
	}
	// What a hungry LSP asks for matters only if it was given all of it.
	matters := !n.Hungry() || n.grant >= n.asked*shortfall
	if n.Hungry() != n.wasHungry || matters && n.differs(wish, n.asked) {
		n.hurry(now)
	}
	if !pace.Due(now, n.due) {
		return rsvp.Message{}, false
	}
	steady := pace.Period(pathBytes, min(n.Use(), n.grant))
	if n.Hungry() {
		steady = min(steady, hungryRefresh)
	}
	n.period = max(min(2*n.period, steady), pace.Interval)
	n.due = now + n.period
	n.askedBefore, n.asked, n.wasHungry = n.asked, wish, n.Hungry()

	lsp := n.Hop.LSP
	return rsvp.Message{
		Type: rsvp.Path, Session: n.session.id, Refresh: n.period, Encoding: n.config.Encoding,
		Explicit: wish, Minimum: n.session.minimum(now), Weight: lsp.Customer.Weight * lsp.Weight,
	}, true
}

// granted takes the explicit rate of a RESV message.
func (n *sender) granted(now time.Duration, rate units.Rate) {
	if n.Hungry() && n.differs(rate, n.grant) {
		n.hurry(now)
	}
	n.grant = rate
	n.Hop.Report("explicit_mbps", rate.Mbps())
	// On a long path the answer may be to the message before the last.
	if !n.Hungry() && rate < min(n.asked, n.askedBefore)*shortfall {
		n.Starve(now)
	}
	if n.Hungry() {
		n.Grant(now, rate)
	} else {
		n.GrantUse(now, min(rate, n.asked))
	}
}

func (n *sender) hurry(now time.Duration) { n.period, n.due = 0, now }

// differs reports whether two rates are further apart than an LSP's headroom covers.
func (n *sender) differs(a, b units.Rate) bool {
	c := n.config.Source
	return math.Abs(float64(a-b)) > c.Headroom*float64(min(a, b))+float64(c.Floor)/2
}
