package contract

import "math"

// precision says when to stop sweeping. Moves are measured as a fraction of the offer.
type precision struct {
	// settled is the move that is too small to pass on to other links.
	settled float64
	// noise is the largest steady drift that is ignored. When several allocations nearly qualify,
	// a small difference between two demands pushes the offers a little further at each sweep,
	// from the even-handed allocation to an extreme one.
	noise float64
	// For the first bold sweeps of a large network, offers move the whole way. That settles most
	// of them exactly, and leaves only those that swing to the slower half steps.
	bold   int
	sweeps int
}

var (
	exact    = precision{settled: 1e-6, noise: 5e-4, bold: 24, sweeps: 20_000}
	measured = precision{settled: 1e-5, noise: 1e-2, bold: 24, sweeps: 500}
	// What is left after the last sweep stays on the worklists for the next solve.
	tracking = precision{settled: 1e-3, noise: 1e-2, bold: 4, sweeps: 50}
)

// forget sets up a cold start, in which no link limits any LSP.
func (s *Solver) forget() {
	for c := range s.offers {
		s.offers[c] = math.Inf(1)
		s.claims[c].limit = s.lsps[s.lspOf[c]].want
	}
	for l := range s.links {
		s.stale.add(int32(l))
	}
}

// converge sweeps until nothing moves. In a sweep every link makes its offers from the limits
// that the last sweep left, so their order does not matter.
func (s *Solver) converge(p precision) {
	const steadySweeps = 4
	var lastMove float64
	steady := 0
	for s.sweeps = 0; s.sweeps < p.sweeps && steady < steadySweeps; s.sweeps++ {
		for _, i := range s.moved.take() {
			s.updateLimits(&s.lsps[i], p.settled)
		}
		stale := s.stale.take()
		if len(stale) == 0 {
			return
		}
		move, bold := 0.0, s.large() && s.sweeps < p.bold
		for _, l := range stale {
			move = max(move, s.updateOffers(l, p.settled, bold))
		}
		if steady++; bold || move > p.noise || math.Abs(move-lastMove) > move/50 {
			steady = 0
		}
		lastMove = move
	}
}

// updateLimits tells each link of an LSP how much the LSP could take there.
func (s *Solver) updateLimits(p *lsp, settled float64) {
	least, second, tightest := p.want, p.want, int32(-1)
	for _, c := range p.crossings {
		if offer := s.offers[c]; offer < least {
			least, second, tightest = offer, least, c
		} else if offer < second {
			second = offer
		}
	}
	for _, c := range p.crossings {
		limit, old := least, s.claims[c].limit
		if c == tightest {
			limit = second
		}
		lower := lesser(limit, old)
		if lower > s.offers[c] { // the link holds it back either way
			s.claims[c].limit = limit
		} else if math.Abs(limit-old) > settled*lower {
			s.claims[c].limit = limit
			s.stale.add(s.linkOf[c])
		}
	}
}

// updateOffers does a link's two-level water-filling, and returns the largest move of an offer.
func (s *Solver) updateOffers(l int32, settled float64, bold bool) (move float64) {
	k := &s.links[l]
	k.sumGroups(s.claims)
	level, slack := fill(k.claims, k.room, k.level)
	k.level = level
	for g := range k.groups {
		group := &k.groups[g]
		members := s.claims[group.first:group.end]
		grant := k.claims[g].weight*level + slack
		inner, spare := 0.0, grant
		if len(members) > 1 {
			inner, spare = fill(members, grant, group.level)
			group.level = inner
		}
		for m, member := range members {
			c := group.first + int32(m)
			offer := member.weight*inner + spare
			if lesser(offer, s.offers[c]) > member.limit { // something else holds it back either way
				s.offers[c] = offer
			} else {
				move = max(move, s.moveOffer(c, offer, settled, bold))
			}
		}
	}
	return move
}

// moveOffer takes an offer that matters half way to its new value. If it went all the way, two
// links could hand the same slack back and forth for ever.
func (s *Solver) moveOffer(c int32, offer, settled float64, bold bool) (move float64) {
	old := s.offers[c]
	gap := math.Abs(offer - old)
	if gap <= settled*offer || gap < negligible {
		return 0
	}
	if !bold && old < math.Inf(1) {
		offer = (offer + old) / 2
		s.stale.add(s.linkOf[c])
	}
	s.offers[c] = offer
	s.moved.add(s.lspOf[c])
	return lesser(gap/(offer+negligible), 1)
}

// negligible is a rate, in bits per second, that only rounding can make.
const negligible = 1e-4

// sumGroups gives each customer the sum of its LSPs' limits.
func (k *link) sumGroups(claims []claim) {
	for g, group := range k.groups {
		sum := 0.0
		for _, member := range claims[group.first:group.end] {
			sum += member.limit
		}
		k.claims[g].limit = sum
	}
}
