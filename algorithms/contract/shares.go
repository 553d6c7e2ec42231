package contract

import "p4fair/algorithms/units"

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
