package contract

import (
	"math"

	"p4fair/algorithms/units"
)

// A prospect is what one link would give an LSP that alone wanted more.
type prospect struct {
	lsp, link int32
	offer     units.Rate
}

// findOffers completes the answer. The offer of an LSP that has all it wants is the least of its prospects.
func (s *Solver) findOffers() {
	s.eachPart(len(s.paths), (*part).startAnswers)
	// Busy links go first: their low offers let most of the others be passed over.
	s.eachPart(len(s.crossings), func(p *part) { p.findProspects(true) })
	s.takeProspects()
	s.eachPart(len(s.crossings), func(p *part) { p.findProspects(false) })
	s.takeProspects()
}

func (p *part) startAnswers() {
	for i := p.ownLSPs.first; i < p.ownLSPs.end; i++ {
		share, offer := units.Rate(p.bases[i]+p.excesses[i]), units.Rate(p.terms[i].peak)
		if p.answer.Bottleneck[i] != NoLink {
			offer = share
		}
		p.answer.Share[i] = share
		p.setOffer(i, offer)
	}
}

func (s *Solver) takeProspects() {
	for i := range s.parts {
		for _, p := range s.parts[i].prospects {
			if share, offer := s.answer.Share[p.lsp], s.answer.Offer[p.lsp]; offer > share+s.links[p.link].unloaded() {
				s.setOffer(p.lsp, max(share, min(offer, p.offer)))
			}
		}
	}
}

func (s *Solver) setOffer(lsp int32, offer units.Rate) {
	s.answer.Offer[lsp], s.headroom[lsp] = offer, 0
	if share := s.answer.Share[lsp]; offer > share {
		s.headroom[lsp] = offer - surelyLess*share
	}
}

// unloaded is what any LSP on the link could have for the asking.
func (k *link) unloaded() units.Rate { return units.Rate(max(k.room-k.load, 0)) }

// busy reports whether the link is nearly full.
func (k *link) busy() bool { return k.load > 0.9*k.room }

func (p *part) findProspects(busy bool) {
	p.prospects = p.prospects[:0]
	for l := p.ownLinks.first; l < p.ownLinks.end; l++ {
		if k := &p.links[l]; k.busy() == busy {
			if crossings := p.mayLowerOffers(k); len(crossings) > 0 {
				p.addProspects(l, crossings)
			}
		}
	}
}

// mayLowerOffers lists the link's crossings whose LSPs have more headroom than it leaves unloaded.
func (p *part) mayLowerOffers(k *link) []int32 {
	found, headroom, unloaded := p.found[:0], p.headroom, k.unloaded()
	for c, i := range p.lspOf[k.first:k.end] {
		if headroom[i] > unloaded {
			found = append(found, k.first+int32(c))
		}
	}
	return found
}

func (p *part) addProspects(l int32, crossings []int32) {
	k := &p.links[l]
	customers := p.rankCustomers(k)
	var members ranking
	last, lastUnused, ofCustomer := int32(-1), 0.0, 0.0
	for _, c := range crossings {
		i, g := p.lspOf[c], p.groupOf[c]
		group := &k.groups[g]
		if g != last {
			last, lastUnused, members = g, math.NaN(), nil
		}
		base, unused := 0.0, 0.0
		if len(p.guaranteed) > 0 {
			base, unused = p.bases[i], min(p.terms[i].guarantee-p.bases[i], k.room)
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
	return p.customers.rank(k.claims, p.customers.lowestLevel(k.claims, max(k.room-k.unused, 0), k.level))
}
