package contract

import "math"

// precision says when to stop sweeping. Moves are measured as a fraction of the offer.
type precision struct {
	// settled is the move that is too small to pass on to other links.
	settled float64
	// noise is the largest steady drift that is ignored. When several allocations nearly qualify,
	// a small difference between two demands pushes the offers a little further at each sweep,
	// from the even-handed allocation to an extreme one.
	noise  float64
	sweeps int
}

var (
	exact    = precision{settled: 1e-6, noise: 5e-4, sweeps: 20_000}
	measured = precision{settled: 1e-5, noise: 1e-2, sweeps: 500}
	// What is left after the last sweep stays on the worklists for the next solve.
	tracking = precision{settled: 1e-3, noise: 1e-2, sweeps: 50}
)

// forget sets up a cold start, in which no link limits any LSP.
func (s *Solver) forget() {
	for c := range s.crossings {
		s.crossings[c].offer = math.Inf(1)
		s.crossings[c].limit = s.lsps[s.lspOf[c]].want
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
		move, stride := 0.0, s.stride()
		for _, l := range stale {
			move = max(move, s.updateOffers(l, p.settled, stride))
		}
		if steady++; move > p.noise || math.Abs(move-lastMove) > move/50 {
			steady = 0
		}
		lastMove = move
	}
}

// stride is how far offers move in this sweep. If they went all the way, two links could hand the
// same slack back and forth for ever. Half way is safe; a large network starts with longer strides,
// which settle most of it sooner.
func (s *Solver) stride() float64 {
	const longSweeps = 40
	if s.large() && s.sweeps < longSweeps {
		return 0.85
	}
	return 0.5
}

// updateLimits tells each link of an LSP how much the LSP could take there.
func (s *Solver) updateLimits(p *lsp, settled float64) {
	least, second, tightest := p.want, p.want, int32(-1)
	for _, c := range p.crossings {
		if offer := s.crossings[c].offer; offer < least {
			least, second, tightest = offer, least, c
		} else if offer < second {
			second = offer
		}
	}
	for _, c := range p.crossings {
		x, limit := &s.crossings[c], least
		if c == tightest {
			limit = second
		}
		lower, change := lesser(limit, x.limit), limit-x.limit
		if lower > x.offer { // the link holds it back either way
			x.limit = limit
		} else if math.Abs(change) > settled*lower {
			x.limit = limit
			if k := &s.links[x.link]; k.slack > 0 && change < k.slack {
				k.slack -= max(change, 0)
			} else {
				s.stale.add(x.link)
			}
		}
	}
}

// updateOffers does a link's two-level water-filling, and returns the largest move of an offer.
func (s *Solver) updateOffers(l int32, settled, stride float64) (move float64) {
	k := &s.links[l]
	k.sumGroups(s.crossings)
	k.level, k.slack = fill(k.claims, k.room, k.level)
	for g := range k.groups {
		group := &k.groups[g]
		members := s.crossings[group.first:group.end]
		level, spare := 0.0, k.claims[g].weight*k.level+k.slack
		if len(members) > 1 {
			claims := s.claims[:len(members)]
			for m := range members {
				claims[m] = members[m].claim
			}
			group.level, spare = fill(claims, spare, group.level)
			level = group.level
		}
		for m := range members {
			x := &members[m]
			if offer := x.weight*level + spare; lesser(offer, x.offer) > x.limit { // something else holds it back either way
				x.offer = offer
			} else {
				move = max(move, s.moveOffer(group.first+int32(m), offer, settled, stride))
			}
		}
	}
	return move
}

// moveOffer takes an offer that matters part of the way to its new value.
func (s *Solver) moveOffer(c int32, offer, settled, stride float64) (move float64) {
	old := s.crossings[c].offer
	gap := math.Abs(offer - old)
	if gap <= settled*offer || gap < negligible {
		return 0
	}
	if old < math.Inf(1) {
		offer = old + stride*(offer-old)
		s.stale.add(s.crossings[c].link)
	}
	s.crossings[c].offer = offer
	s.moved.add(s.lspOf[c])
	return lesser(gap/(offer+negligible), 1)
}

// negligible is a rate, in bits per second, that only rounding can make.
const negligible = 1e-4

// sumGroups gives each customer the sum of its LSPs' limits.
func (k *link) sumGroups(crossings []crossing) {
	for g, group := range k.groups {
		sum := 0.0
		for _, member := range crossings[group.first:group.end] {
			sum += member.limit
		}
		k.claims[g].limit = sum
	}
}
