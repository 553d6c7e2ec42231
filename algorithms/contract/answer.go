package contract

import (
	"math"

	"p4fair/algorithms/units"
)

// findShares gives each LSP the least of its offers.
func (s *Solver) findShares() {
	for i := range s.lsps {
		p := &s.lsps[i]
		excess, bottleneck := p.want, NoLink
		for _, c := range p.crossings {
			if s.crossings[c].offer < excess {
				excess, bottleneck = s.crossings[c].offer, int(s.crossings[c].link)
			}
		}
		s.excesses[i], s.answer.Bottleneck[i] = excess, bottleneck
	}
	// The sweeps stop just short of the answer, on either side of it.
	s.fit(s.excesses, func(k *link) float64 { return k.room })
	for i := range s.lsps {
		s.answer.Share[i] = units.Rate(s.bases[i] + s.excesses[i])
	}
}

// findOffers works out, for each LSP that has all it wants, the least that a link on its path
// would give it if it alone wanted more.
func (s *Solver) findOffers() {
	for i := range s.lsps {
		s.answer.Offer[i] = units.Rate(s.lsps[i].peak)
		if s.answer.Bottleneck[i] != NoLink {
			s.answer.Offer[i] = s.answer.Share[i]
		}
	}
	// Busy links go first: their low offers let most of the others be passed over.
	for _, busy := range [...]bool{true, false} {
		for l := range s.links {
			if k := &s.links[l]; (k.load > 0.9*k.room) == busy {
				s.lowerOffers(k)
			}
		}
	}
}

// lowerOffers brings the offers of the LSPs on one link down to what that link would give.
func (s *Solver) lowerOffers(k *link) {
	slack := units.Rate(math.Max(k.room-k.load, 0))
	var customers ranking
	for g, group := range k.groups {
		var members ranking
		for c := group.first; c < group.end; c++ {
			i := s.lspOf[c]
			share, offer := s.answer.Share[i], &s.answer.Offer[i]
			if *offer <= share+slack { // it could have the slack for the asking
				continue
			}
			if customers == nil {
				s.claimShares(k)
				customers = s.customers.rank(k.claims)
			}
			unused := lesser(s.lsps[i].guarantee-s.bases[i], k.room)
			excess := customers.unbounded(k.claims[g], k.room-unused)
			if group.end-group.first > 1 {
				if members == nil {
					members = s.members.rank(s.claims[group.first-k.first : group.end-k.first])
				}
				excess = members.unbounded(s.claims[c-k.first], excess)
			}
			*offer = max(share, min(*offer, units.Rate(s.bases[i]+unused+excess)))
		}
	}
}

// claimShares limits each LSP and customer on a link to its share: when one LSP wants more, no
// other gains.
func (s *Solver) claimShares(k *link) {
	for g, group := range k.groups {
		sum := 0.0
		for c := group.first; c < group.end; c++ {
			excess := s.excesses[s.lspOf[c]]
			s.claims[c-k.first] = claim{excess, s.crossings[c].weight}
			sum += excess
		}
		k.claims[g].limit = sum
	}
}
