package contract

import (
	"math"

	"p4fair/algorithms/units"
)

// findShares gives each LSP the least of its offers.
func (s *Solver) findShares() {
	s.eachPart(len(s.crossings), (*part).takeOffers)
	s.eachPart(len(s.crossings), (*part).addUpExcesses)
	// The sweeps stop just short of the answer, on either side of it.
	if s.overloaded(func(k *link) float64 { return k.room }) {
		s.eachPart(len(s.crossings), (*part).shrinkExcesses)
		s.eachPart(len(s.crossings), (*part).addUpExcesses)
	}
	for i := range s.lsps {
		s.answer.Share[i] = units.Rate(s.bases[i] + s.excesses[i])
	}
}

func (p *part) takeOffers() {
	for i := p.ownLSPs.first; i < p.ownLSPs.end; i++ {
		excess, bottleneck := p.lsps[i].want, NoLink
		for _, h := range p.path(i) {
			if offer := p.crossings[h.crossing].offer; offer < excess {
				excess, bottleneck = offer, int(h.link)
			}
		}
		p.excesses[i], p.answer.Bottleneck[i] = excess, bottleneck
	}
}

func (p *part) addUpExcesses() {
	excesses := p.excesses
	for l := p.ownLinks.first; l < p.ownLinks.end; l++ {
		k, load := &p.links[l], 0.0
		for _, i := range p.lspOf[k.first:k.end] {
			load += excesses[i]
		}
		k.load = load
	}
}

func (p *part) shrinkExcesses() {
	for i := p.ownLSPs.first; i < p.ownLSPs.end; i++ {
		p.excesses[i] *= p.shrinkOf(i)
	}
}

// A prospect is what one link would give an LSP that alone wanted more.
type prospect struct {
	lsp, link int32
	offer     units.Rate
}

// findOffers works out, for each LSP that has all it wants, the least of its prospects.
func (s *Solver) findOffers() {
	for i := range s.lsps {
		s.answer.Offer[i] = units.Rate(s.lsps[i].peak)
		if s.answer.Bottleneck[i] != NoLink {
			s.answer.Offer[i] = s.answer.Share[i]
		}
	}
	// Busy links go first: their low offers let most of the others be passed over.
	for _, s.busy = range [...]bool{true, false} {
		s.eachPart(len(s.crossings), (*part).findProspects)
		for i := range s.parts {
			for _, p := range s.parts[i].prospects {
				if offer := &s.answer.Offer[p.lsp]; s.mayLowerOffer(p.lsp, s.links[p.link].unloaded()) {
					*offer = max(s.answer.Share[p.lsp], min(*offer, p.offer))
				}
			}
		}
	}
}

func (k *link) unloaded() units.Rate { return units.Rate(max(k.room-k.load, 0)) }

// mayLowerOffer is false if the LSP's offer is no more than it could have of a link for the asking.
func (s *Solver) mayLowerOffer(lsp int32, unloaded units.Rate) bool {
	return s.answer.Offer[lsp] > s.answer.Share[lsp]+unloaded
}

func (p *part) findProspects() {
	p.prospects = p.prospects[:0]
	for l := p.ownLinks.first; l < p.ownLinks.end; l++ {
		if k := &p.links[l]; (k.load > 0.9*k.room) == p.busy {
			p.findProspectsOn(l)
		}
	}
}

func (p *part) findProspectsOn(l int32) {
	k := &p.links[l]
	unloaded := k.unloaded()
	var customers ranking
	for _, group := range k.groups {
		var members ranking
		lastUnused, ofCustomer := math.NaN(), 0.0
		for c := group.first; c < group.end; c++ {
			i := p.lspOf[c]
			if !p.mayLowerOffer(i, unloaded) {
				continue
			}
			if customers == nil {
				customers = p.rankCustomers(k)
			}
			base, unused := 0.0, 0.0
			if len(p.guaranteed) > 0 {
				base, unused = p.bases[i], min(p.lsps[i].guarantee-p.bases[i], k.room)
			}
			if unused != lastUnused {
				lastUnused, ofCustomer = unused, customers.unbounded(k.claims[group.customer], k.room-unused)
			}
			excess := ofCustomer
			if group.size() > 1 {
				if members == nil {
					members = p.members.rank(p.claims[group.first-k.first:group.end-k.first], 0)
				}
				excess = members.unbounded(p.claims[c-k.first], excess)
			}
			p.prospects = append(p.prospects, prospect{i, l, units.Rate(base + unused + excess)})
		}
	}
}

// rankCustomers limits each LSP and customer on a link to its share: when one LSP wants more, no
// other gains.
func (p *part) rankCustomers(k *link) ranking {
	claims, excesses, weights := p.claims[:k.size()], p.excesses, p.weights[k.first:k.end]
	for c, i := range p.lspOf[k.first:k.end] {
		claims[c] = claim{excesses[i], weights[c]}
	}
	for _, group := range k.groups {
		sum := 0.0
		for _, member := range claims[group.first-k.first : group.end-k.first] {
			sum += member.limit
		}
		k.claims[group.customer].limit = sum
	}
	return p.customers.rank(k.claims, p.customers.lowestLevel(k.claims, max(k.room-k.unused, 0)))
}
