package contract

import (
	"p4fair/internal/parallel"
	"p4fair/internal/prefetch"
)

// A part is some of the links and some of the LSPs, with all that a core needs to work on them.
// In one pass the parts take either their links or their LSPs, and each changes only its own.
// How many there are depends on the problem alone, so the answer is the same on any number of cores.
type part struct {
	*Solver
	ownLinks, ownLSPs span

	// What a pass has found for the others, until it is gathered.
	movedLSPs  bitset
	movedLinks bitset
	rises      []float64 // by link: how much its limits have risen in all
	move       float64
	prospects  []prospect

	// Scratch space.
	claims             []claim
	found              []int32
	customers, members ranker
}

const crossingsPerPart, mostParts = 16_384, 16

// divide makes parts with about as many crossings each.
func (s *Solver) divide(count int) {
	s.parts = make([]part, count)
	var links, lsps span
	for i := range s.parts {
		upTo, last := int32(len(s.crossings)*(i+1)/count), i == count-1
		busiest, crossings := 0, 0
		for links.first = links.end; int(links.end) < len(s.links) && (last || s.links[links.end].first < upTo); links.end++ {
			size := s.links[links.end].size()
			busiest, crossings = max(busiest, size), crossings+size
		}
		for lsps.first = lsps.end; int(lsps.end) < len(s.paths) && (last || s.paths[lsps.end].first < upTo); {
			lsps.end++
		}
		s.parts[i] = part{
			Solver: s, ownLinks: links, ownLSPs: lsps,
			movedLSPs: newBitset(len(s.paths)), movedLinks: newBitset(len(s.links)),
			rises: make([]float64, len(s.links)), prospects: make([]prospect, 0, crossings),
			claims: make([]claim, busiest), found: make([]int32, max(busiest, lsps.size())),
			customers: newRanker(busiest), members: newRanker(busiest),
		}
	}
}

// eachLSP visits LSPs for their crossings, which lie far apart.
func (p *part) eachLSP(lsps []int32, visit func(lsp int32)) {
	if len(p.parts) == 1 { // the cache holds them all
		prefetch.Each(lsps, visit)
		return
	}
	prefetch.Each(lsps, visit,
		func(i int32) { prefetch.Slice(p.path(i)) },
		func(i int32) {
			for _, h := range p.path(i) {
				prefetch.Value(&p.crossings[h.crossing])
			}
		})
}

// eachPart makes a pass that will visit about so many crossings.
func (s *Solver) eachPart(crossings int, pass func(*part)) {
	if len(s.parts) == 1 {
		pass(&s.parts[0]) // which allocates nothing
		return
	}
	const crossingsPerHop = 4 // for the same time as a policy takes
	parallel.Each(len(s.parts), crossings/crossingsPerHop, func(i int) { pass(&s.parts[i]) })
}
