package contract

import (
	"math"
	"slices"

	"p4fair/algorithms/units"
)

// Solver solves one network again and again as its demands and capacities change. It takes
// demands to be measured ones, good to about a part in a thousand, and allocates nothing.
type Solver struct {
	lsps  []lsp
	links []link

	// By LSP: the part of its guarantee that it uses, and what it gets beyond that.
	bases, excesses []float64

	crossings []crossing // in order of link, then customer
	lspOf     []int32    // by crossing

	stale  worklist // links whose offers must be worked out again
	moved  worklist // LSPs whose limits must be
	warm   bool
	sweeps int // that the last solve took

	answer Allocation

	// Scratch space for one link at a time.
	claims             []claim
	customers, members ranker
}

// Inside the solver rates are in bits per second. Wants, limits, offers and room are excess:
// they count from the guarantees up.
type lsp struct {
	guarantee, peak, demand float64
	want                    float64
	crossings               []int32 // in path order
}

type link struct {
	capacity   float64
	room       float64 // the capacity less the guarantees in use
	level      float64 // the last water level among its customers
	slack      float64 // how much more its LSPs may claim before its offers matter
	load       float64 // see fit
	shrink     float64
	first, end int32 // its crossings
	groups     []group
	claims     []claim // of its groups
}

// group is one customer's LSPs on one link.
type group struct {
	first, end int32   // its crossings
	level      float64 // the last water level among them
}

// crossing is one LSP on one link.
type crossing struct {
	claim         // the limit is the least of the LSP's want and its offers on other links
	offer float64 // what this link would let it have
	link  int32
}

// NewSolver prepares to solve p, of which it keeps nothing.
func NewSolver(p Problem) *Solver {
	count := len(p.LSPs)
	s := &Solver{
		lsps:     make([]lsp, count),
		links:    make([]link, len(p.Capacity)),
		bases:    make([]float64, count),
		excesses: make([]float64, count),
		stale:    newWorklist(len(p.Capacity)),
		moved:    newWorklist(count),
		answer:   Allocation{make([]units.Rate, count), make([]units.Rate, count), make([]int, count)},
	}
	for l, capacity := range p.Capacity {
		s.SetCapacity(l, capacity)
	}
	for i, terms := range p.LSPs {
		peak := float64(terms.Peak)
		if peak == 0 {
			peak = math.Inf(1)
		}
		s.lsps[i] = lsp{guarantee: min(float64(terms.Guarantee), peak), peak: peak}
		s.SetDemand(i, terms.Demand)
	}
	s.layOut(p)
	return s
}

// layOut numbers the crossings, so that the work on one link reads memory in order.
func (s *Solver) layOut(p Problem) {
	total, busiest := int32(0), int32(0)
	for _, terms := range p.LSPs {
		for _, l := range terms.Links {
			s.links[l].end++
		}
	}
	for l := range s.links {
		k := &s.links[l]
		count := k.end
		k.first, k.end = total, total
		total, busiest = total+count, max(busiest, count)
	}
	s.crossings, s.lspOf = make([]crossing, total), make([]int32, total)
	s.claims = make([]claim, busiest)
	s.customers, s.members = newRanker(int(busiest)), newRanker(int(busiest))

	byCustomer := make([]int32, len(p.LSPs))
	for i := range byCustomer {
		byCustomer[i] = int32(i)
	}
	slices.SortStableFunc(byCustomer, func(a, b int32) int { return p.LSPs[a].Customer - p.LSPs[b].Customer })
	paths := make([]int32, 0, total)
	for _, i := range byCustomer {
		terms, start := &p.LSPs[i], len(paths)
		for _, l := range terms.Links {
			k := &s.links[l]
			c := k.end
			if c == k.first || p.LSPs[s.lspOf[c-1]].Customer != terms.Customer {
				k.groups = append(k.groups, group{first: c})
				k.claims = append(k.claims, claim{weight: p.CustomerWeight[terms.Customer]})
			}
			k.end++
			k.groups[len(k.groups)-1].end = k.end
			s.crossings[c].weight, s.lspOf[c], s.crossings[c].link = terms.Weight, i, int32(l)
			paths = append(paths, c)
		}
		s.lsps[i].crossings = paths[start:]
	}
}

// SetDemand changes the demand of an LSP.
func (s *Solver) SetDemand(lsp int, demand units.Rate) {
	s.lsps[lsp].demand = min(max(float64(demand), 0), s.lsps[lsp].peak)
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
	s.grantGuarantees()
	if !s.warm {
		s.forget()
	}
	s.converge(p)
	s.warm = true
	s.findShares()
	s.findOffers()
	return &s.answer
}

// grantGuarantees gives each LSP its base and its want, and each link its room.
func (s *Solver) grantGuarantees() {
	for i := range s.lsps {
		s.bases[i] = min(s.lsps[i].demand, s.lsps[i].guarantee)
	}
	s.fit(s.bases, func(k *link) float64 { return k.capacity })
	for l := range s.links {
		k := &s.links[l]
		if room := max(k.capacity-k.load, 0); room != k.room {
			k.room = room
			s.stale.add(int32(l))
		}
	}
	for i := range s.lsps {
		p := &s.lsps[i]
		if want := p.demand - s.bases[i]; want != p.want {
			p.want = want
			s.moved.add(int32(i))
		}
	}
}

// fit shrinks the rates of the LSPs on each link in proportion until they are within its bound,
// and leaves their sum in its load.
func (s *Solver) fit(rates []float64, bound func(*link) float64) {
	s.addLoads(rates)
	overloaded := false
	for l := range s.links {
		k := &s.links[l]
		k.shrink = 1
		if most := bound(k); k.load > most {
			k.shrink, overloaded = most/k.load, true
		}
	}
	if !overloaded {
		return
	}
	for i := range s.lsps {
		shrink := 1.0
		for _, c := range s.lsps[i].crossings {
			shrink = lesser(shrink, s.links[s.crossings[c].link].shrink)
		}
		rates[i] *= shrink
	}
	s.addLoads(rates)
}

func (s *Solver) addLoads(rates []float64) {
	for l := range s.links {
		k := &s.links[l]
		load := 0.0
		for _, i := range s.lspOf[k.first:k.end] {
			load += rates[i]
		}
		k.load = load
	}
}
