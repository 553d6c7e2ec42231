package contract

import (
	"math"

	"p4fair/algorithms/units"
)

// Solver solves one network again and again as its demands and capacities change. It takes
// demands to be measured ones, good to about a part in a thousand. It spreads a network of some
// thousand LSPs over the cores, and for a smaller one allocates nothing.
type Solver struct {
	terms      []terms // by LSP
	links      []link
	shrinks    []float64 // by link: the factor that would end its overload
	guaranteed []int32   // the LSPs that have a guarantee, in order of customer
	parts      []part

	// By LSP. A pass over a large network reads only what it needs if each has a list of its own.
	paths           []span // of hops
	demands         []float64
	bases           []float64    // the part of its guarantee that it uses
	wants, excesses []float64    // what it asks for beyond that, and what it gets
	headroom        []units.Rate // no less than its offer lies above its share, or 0 if it does not

	// By crossing, in order of link and then customer.
	crossings []crossing
	rose      []bool // the offer, when it last moved
	weights   []float64
	lspOf     []int32
	groupOf   []int32 // in the link's groups

	hops []hop // the same in order of LSP, and then path

	stale  bitset // links whose offers must be worked out again
	moved  bitset // LSPs whose limits must be
	warm   bool
	sweeps int // that the last solve took

	precision precision // of this solve

	answer Allocation
}

// Inside the solver rates are in bits per second. Wants, limits, offers and room are excess:
// they count from the guarantees up.
type terms struct{ guarantee, peak float64 }

type link struct {
	span     // of crossings
	capacity float64
	room     float64 // the capacity less the guarantees in use
	filled   float64 // the room that its offers were made from
	level    float64 // the last water level among its customers
	slack    float64 // how much more its LSPs may claim before its offers matter
	load     float64 // of bases while the guarantees are granted, and then of excesses
	unused   float64 // the most that an LSP leaves of its guarantee
	groups   []group // the smallest first
	claims   []claim // of its customers
}

// group is one customer's LSPs on one link.
type group struct {
	span             // of crossings
	customer int32   // in the link's claims
	level    float64 // the last water level among them
}

// crossing is one LSP on one link.
type crossing struct {
	limit float64 // the least of the LSP's want and its offers on other links
	offer float64 // what this link would let it have
}

// hop leads from an LSP to one of its crossings.
type hop struct{ crossing, link int32 }

// NewSolver prepares to solve p, of which it keeps nothing.
func NewSolver(p Problem) *Solver {
	count := len(p.LSPs)
	s := &Solver{
		terms:    make([]terms, count),
		paths:    make([]span, count),
		demands:  make([]float64, count),
		wants:    make([]float64, count),
		links:    make([]link, len(p.Capacity)),
		shrinks:  make([]float64, len(p.Capacity)),
		bases:    make([]float64, count),
		excesses: make([]float64, count),
		headroom: make([]units.Rate, count),
		stale:    newBitset(len(p.Capacity)),
		moved:    newBitset(count),
		answer:   Allocation{make([]units.Rate, count), make([]units.Rate, count), make([]int, count)},
	}
	for l, capacity := range p.Capacity {
		s.SetCapacity(l, capacity)
	}
	for i, lsp := range p.LSPs {
		peak := float64(lsp.Peak)
		if peak == 0 {
			peak = math.Inf(1)
		}
		s.terms[i] = terms{guarantee: min(float64(lsp.Guarantee), peak), peak: peak}
		s.SetDemand(i, lsp.Demand)
	}
	s.layOut(p)
	s.divide(min(max(len(s.crossings)/crossingsPerPart, 1), mostParts))
	return s
}

// SetDemand changes the demand of an LSP.
func (s *Solver) SetDemand(lsp int, demand units.Rate) {
	s.demands[lsp] = min(max(float64(demand), 0), s.terms[lsp].peak)
}

// SetCapacity changes the capacity of a link.
func (s *Solver) SetCapacity(link int, capacity units.Rate) {
	s.links[link].capacity = max(float64(capacity), 0)
}

// Solve finds the allocation, which is valid until the next call.
func (s *Solver) Solve() *Allocation {
	// Where several allocations qualify, a warm start keeps whichever it is near, so the answer
	// depends on history. A network that is cheap to solve afresh is spared that.
	if s.warm && s.large() {
		return s.solve(tracking)
	}
	s.warm = false
	return s.solve(measured)
}

// large reports whether the network is big enough for speed to matter.
func (s *Solver) large() bool { return len(s.crossings) > 500 }

func (s *Solver) solve(p precision) *Allocation {
	s.precision = p
	s.grantGuarantees()
	if !s.warm {
		s.forget()
	}
	s.converge()
	s.warm = true
	s.findExcesses()
	s.findOffers()
	return &s.answer
}

// grantGuarantees gives each LSP its base and its want, and each link its room.
func (s *Solver) grantGuarantees() {
	for _, i := range s.guaranteed {
		s.bases[i] = min(s.demands[i], s.terms[i].guarantee)
	}
	if s.addUpBases(); s.overloaded(func(k *link) float64 { return k.capacity }) {
		for _, i := range s.guaranteed {
			s.bases[i] *= s.shrinkOf(i)
		}
		s.addUpBases()
	}
	for l := range s.links {
		k := &s.links[l]
		if k.room = max(k.capacity-k.load, 0); s.roomHasMoved(k) {
			s.stale.add(int32(l))
		}
	}
	for i, demand := range s.demands {
		if want := demand - s.bases[i]; want != s.wants[i] {
			s.wants[i] = want
			s.moved.add(int32(i))
		}
	}
}

// roomHasMoved reports whether the link must make new offers for it. Measured capacities always move
// a little, so a network of several parts lets that pass, and any fall that the slack takes up.
func (s *Solver) roomHasMoved(k *link) bool {
	switch fall := k.filled - k.room; {
	case len(s.parts) == 1:
		return fall != 0
	case k.slack > 0 && fall < k.slack:
		k.slack, k.filled = k.slack-max(fall, 0), min(k.filled, k.room)
		return false
	default:
		return math.Abs(fall) > s.precision.settled/10*k.room
	}
}

func (s *Solver) addUpBases() {
	for l := range s.links {
		s.links[l].load, s.links[l].unused = 0, 0
	}
	for _, i := range s.guaranteed {
		for _, h := range s.path(i) {
			k := &s.links[h.link]
			k.load, k.unused = k.load+s.bases[i], max(k.unused, s.terms[i].guarantee-s.bases[i])
		}
	}
}

// overloaded reports whether any link's load is beyond its bound, and has each say by what factor
// its LSPs must shrink.
func (s *Solver) overloaded(bound func(*link) float64) (overloaded bool) {
	for l := range s.links {
		k := &s.links[l]
		s.shrinks[l] = 1
		if most := bound(k); k.load > most {
			s.shrinks[l], overloaded = most/k.load, true
		}
	}
	return overloaded
}

func (s *Solver) shrinkOf(lsp int32) float64 {
	least := ordered(1)
	for _, h := range s.path(lsp) {
		least = min(least, ordered(s.shrinks[h.link]))
	}
	return math.Float64frombits(least)
}
