package contract

import (
	"math"
	"slices"

	"p4fair/internal/prefetch"
)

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
	// What is left after the last sweep is carried over to the next solve.
	tracking = precision{settled: 1e-3, noise: 1e-2, sweeps: 50}
)

// forget sets up a cold start, in which no link limits any LSP.
func (s *Solver) forget() {
	clear(s.rose)
	for c := range s.crossings {
		s.crossings[c].offer = math.Inf(1)
		s.crossings[c].limit = s.wants[s.lspOf[c]]
	}
	for l := range s.links {
		s.stale.add(int32(l))
	}
}

// converge sweeps until nothing moves. In a sweep every link makes its offers from the limits
// that the last sweep left, so their order does not matter.
func (s *Solver) converge() {
	const steadySweeps = 4
	var lastMove float64
	steady := 0
	for s.sweeps = 0; s.sweeps < s.precision.sweeps && steady < steadySweeps; s.sweeps++ {
		s.sweepLSPs()
		if s.stale.count() == 0 {
			return
		}
		move := s.sweepLinks()
		if steady++; move > s.precision.noise || math.Abs(move-lastMove) > move/50 {
			steady = 0
		}
		lastMove = move
	}
}

// sweepLSPs updates the limits of those that have moved, and finds the links that this makes stale.
func (s *Solver) sweepLSPs() {
	s.eachPart(s.moved.count()*len(s.crossings)/max(len(s.paths), 1), func(p *part) {
		p.eachLSP(slices.AppendSeq(p.found[:0], p.moved.within(p.ownLSPs)), p.updateLimits)
	})
	clear(s.moved)
	for i := range s.parts {
		p := &s.parts[i]
		for l := range p.movedLinks.within(span{end: int32(len(s.links))}) {
			if k := &s.links[l]; p.rises[l] < k.slack {
				k.slack -= p.rises[l]
			} else {
				s.stale.add(l)
			}
			p.rises[l] = 0
		}
		clear(p.movedLinks)
	}
}

// sweepLinks updates the offers of those that are stale, and returns the largest move of one.
func (s *Solver) sweepLinks() (move float64) {
	s.eachPart(s.stale.count()*len(s.crossings)/len(s.links), func(p *part) {
		p.move = 0
		for l := range p.stale.within(p.ownLinks) {
			p.updateOffers(l)
		}
	})
	clear(s.stale)
	for i := range s.parts {
		p := &s.parts[i]
		s.stale.absorb(p.movedLinks)
		s.moved.absorb(p.movedLSPs)
		move = max(move, p.move)
	}
	return move
}

// stride is how far an offer moves in this sweep. If offers went all the way, two links could hand the
// same slack back and forth for ever. Half way is safe; a large network starts with longer strides,
// which settle most of it sooner. But where many of a customer's LSPs are held back, those keep the
// offers swinging, so an offer that turns round does not take them.
func (s *Solver) stride(turning bool) float64 {
	const longSweeps = 40
	if s.large() && s.sweeps < longSweeps && !turning {
		return 0.85
	}
	return 0.5
}

// updateLimits tells each link of an LSP how much the LSP could take there.
func (p *part) updateLimits(lsp int32) {
	path, crossings, settled := p.path(lsp), p.crossings, p.precision.settled
	least := ordered(p.wants[lsp])
	second := least
	for _, h := range path {
		offer := ordered(crossings[h.crossing].offer)
		least, second = min(least, offer), min(second, max(least, offer))
	}
	for _, h := range path {
		x, bits := &crossings[h.crossing], least
		if ordered(x.offer) == least {
			bits = second
		}
		limit := math.Float64frombits(bits)
		switch lower, change := min(limit, x.limit), limit-x.limit; {
		case lower > x.offer: // the link holds it back either way
			x.limit = limit
		case x.limit < x.offer && x.offer <= limit:
			// The link has come to hold it back, and must know, whatever its slack and however
			// small the move. Two links that tie would else each leave that to the other.
			x.limit, p.rises[h.link] = limit, math.Inf(1)
			p.movedLinks.add(h.link)
		case math.Abs(change) > settled*lower:
			x.limit = limit
			p.rises[h.link] += max(change, 0)
			p.movedLinks.add(h.link)
		}
	}
}

// updateOffers does a link's two-level water-filling.
func (p *part) updateOffers(l int32) {
	k := &p.links[l]
	prefetch.Slice(p.crossings[k.first:k.end]) // which its groups take out of order
	prefetch.Slice(p.weights[k.first:k.end])
	k.sumGroups(p.crossings)
	k.filled = k.room
	k.level, k.slack = fill(k.claims, k.room, k.level)
	slack := k.slack
	for g := range k.groups {
		group := &k.groups[g]
		members, weights := p.crossings[group.first:group.end], p.weights[group.first:group.end]
		customer := k.claims[group.customer]
		level, spare := 0.0, customer.weight*k.level+slack
		if len(members) > 1 {
			claims := p.claims[:len(members)]
			for m := range members {
				claims[m] = claim{members[m].limit, weights[m]}
			}
			if customer.limit < surelyLess*spare { // as fill would find in the end
				group.level, spare = highestLevel(claims), spare-customer.limit
			} else {
				group.level, spare = fill(claims, spare, group.level)
			}
			level = group.level
		}
		for m := range members {
			x := &members[m]
			if offer := weights[m]*level + spare; min(offer, x.offer) > x.limit { // something else holds it back either way
				x.offer = offer
			} else {
				k.slack = 0 // a link that holds an LSP back must hear of every move
				p.moveOffer(l, group.first+int32(m), offer)
			}
		}
	}
}

// moveOffer takes an offer that matters part of the way to its new value.
func (p *part) moveOffer(l, c int32, offer float64) {
	old := p.crossings[c].offer
	gap := math.Abs(offer - old)
	if gap <= p.precision.settled*offer || gap < negligible {
		return
	}
	if old < math.Inf(1) {
		rising := offer > old
		offer, p.rose[c] = old+p.stride(rising != p.rose[c])*(offer-old), rising
		p.movedLinks.add(l)
	}
	p.crossings[c].offer = offer
	p.movedLSPs.add(p.lspOf[c])
	p.move = max(p.move, min(gap/(offer+negligible), 1))
}

const (
	// negligible is a rate, in bits per second, that only rounding can make.
	negligible = 1e-4
	// surelyLess is the part of a rate that no rounding makes up.
	surelyLess = 1 - 1e-9
)

// sumGroups gives each customer the sum of its LSPs' limits.
func (k *link) sumGroups(crossings []crossing) {
	for _, group := range k.groups {
		sum := 0.0
		for _, member := range crossings[group.first:group.end] {
			sum += member.limit
		}
		k.claims[group.customer].limit = sum
	}
}
