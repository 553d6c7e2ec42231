package contract

import "math"

// findExcesses gives each LSP the least of its offers.
func (s *Solver) findExcesses() {
	s.eachPart(len(s.crossings), (*part).takeOffers)
	s.eachPart(len(s.crossings), (*part).addUpExcesses)
	// The sweeps stop just short of the answer, on either side of it.
	if s.overloaded(func(k *link) float64 { return k.room }) {
		s.eachPart(len(s.crossings), (*part).shrinkExcesses)
		s.eachPart(len(s.crossings), (*part).addUpExcesses)
	}
}

func (p *part) takeOffers() {
	crossings := p.crossings
	for i := p.ownLSPs.first; i < p.ownLSPs.end; i++ {
		excess, bottleneck := ordered(p.wants[i]), int32(NoLink)
		for _, h := range p.path(i) {
			if offer := ordered(crossings[h.crossing].offer); offer < excess {
				excess, bottleneck = offer, h.link
			}
		}
		p.excesses[i], p.answer.Bottleneck[i] = math.Float64frombits(excess), int(bottleneck)
	}
}

// ordered gives an integer that compares as a rate does, if that is not negative. A choice between
// integers needs no branch, so the processor goes on fetching crossings while it waits for one.
func ordered(rate float64) uint64 { return math.Float64bits(rate) }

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
