package contract

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"p4fair/algorithms/units"
)

// inParts is a solver that divides p as it would a much larger problem.
func inParts(p Problem, parts int) *Solver {
	s := NewSolver(p)
	s.divide(parts)
	return s
}

func TestPartsFindWhatOneWould(t *testing.T) {
	for seed := range uint64(10) {
		r := rand.New(rand.NewPCG(seed, 0))
		p := torus(r, 4, 300, 30)
		whole, divided := NewSolver(p), inParts(p, 2+r.IntN(mostParts))
		for range 5 {
			want, got := whole.Solve(), divided.Solve()
			wantRates(t, "shares", got.Share, 1e-9, want.Share...)
			wantRates(t, "offers", got.Offer, 1e-9, want.Offer...)
			for i := range p.LSPs {
				if p.LSPs[i].Guarantee == 0 && r.IntN(10) == 0 { // so that no link's room moves
					demand := randomDemand(r)
					whole.SetDemand(i, demand)
					divided.SetDemand(i, demand)
				}
			}
		}
	}
}

func TestALargeAnswerIsTheSameOnAnyNumberOfCores(t *testing.T) {
	p := torus(rand.New(rand.NewPCG(1, 1)), 10, 6000, 3000)
	solve := func(cores int) *Allocation {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		s := NewSolver(p)
		if len(s.parts) < 2 {
			t.Fatal("the problem is too small to be divided")
		}
		return s.Solve()
	}
	if !reflect.DeepEqual(solve(1), solve(4)) {
		t.Error("four cores give another answer than one")
	}
}

// Where a customer's LSPs are held back by different links, one gains what another has just lost,
// and long strides would have them swing until the last sweeps of the solve.
func TestACrowdedNetworkSettlesWithoutSwinging(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	p := meshedCustomers(r, 10, 450)
	s := NewSolver(p)
	s.Solve()
	stopSome(r, p, s)
	if err := violation(p, *s.Solve(), 0.01); err != nil || s.sweeps > 30 {
		t.Errorf("after %d sweeps, and want 30 at most: %v", s.sweeps, err)
	}
}

// Links in series that carry the same LSPs tie, and hand each other ever less slack. One of them must
// still know that it holds an LSP back, and pass on what others leave.
func TestLinksThatTiePassOnWhatIsFreed(t *testing.T) {
	for seed := range uint64(100) {
		r := rand.New(rand.NewPCG(seed, 1))
		p := meshedCustomers(r, 4+int(seed%7), 8)
		s := NewSolver(p)
		for round := range 6 {
			s.Solve() // which may leave some sweeps to the next
			if err := violation(p, *s.Solve(), 0.02); err != nil {
				t.Fatalf("seed %d, round %d: %v", seed, round, err)
			}
			stopSome(r, p, s)
			for i := range p.LSPs {
				if r.IntN(20) == 0 {
					p.LSPs[i].Demand = randomDemand(r)
					s.SetDemand(i, p.LSPs[i].Demand)
				}
			}
		}
	}
}

func stopSome(r *rand.Rand, p Problem, s *Solver) {
	for i := range p.LSPs {
		if r.IntN(10) == 0 {
			p.LSPs[i].Demand = 0
			s.SetDemand(i, 0)
		}
	}
}

// meshedCustomers gives each customer five sites on a torus, and a busy LSP from each to each.
func meshedCustomers(r *rand.Rand, side, customers int) Problem {
	p := Problem{Capacity: slices.Repeat([]units.Rate{10 * M}, 4*side*side)}
	for customer := range customers {
		p.CustomerWeight = append(p.CustomerWeight, float64(1+customer%4))
		sites := r.Perm(side * side)[:5]
		for _, from := range sites {
			for _, to := range sites {
				if from != to {
					p.LSPs = append(p.LSPs, LSP{Customer: customer, Weight: 1, Demand: units.Unlimited(), Links: shortestPath(side, from, to)})
				}
			}
		}
	}
	return p
}

func shortestPath(side, from, to int) (links []int) {
	at, goal := [2]int{from / side, from % side}, [2]int{to / side, to % side}
	for axis := range at {
		backwards := oneIf((goal[axis]-at[axis]+side)%side > side/2)
		for ; at[axis] != goal[axis]; at[axis] = (at[axis] + side + 1 - 2*backwards) % side {
			links = append(links, 4*(at[0]*side+at[1])+2*axis+backwards)
		}
	}
	return links
}

// Each step is one that a divided solver lets pass, and together they change which links are full.
func TestSmallMovesOfCapacityAddUp(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	p := torus(r, 4, 300, 300)
	for i := range p.LSPs {
		if i%20 > 0 {
			p.LSPs[i].Demand = min(p.LSPs[i].Demand, 7*M)
		}
	}
	s := inParts(p, 2)
	for _, drift := range []struct {
		factor units.Rate
		steps  int
	}{{1 + 9e-5, 400}, {1 - 9e-5, 400}, {0.99, 60}} {
		for range drift.steps {
			for l := range p.Capacity {
				p.Capacity[l] *= drift.factor
				s.SetCapacity(l, p.Capacity[l])
			}
			s.Solve()
		}
		if err := violation(p, *s.Solve(), 0.01); err != nil {
			t.Errorf("after steps of %g: %v", drift.factor, err)
		}
	}
}

// A link with many customers ranks only those near its level.
func TestOffersAmongManyCustomers(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		p := Problem{Capacity: []units.Rate{units.Rate(100+r.IntN(200)) * M}}
		for range 2 * fewClaims {
			p.CustomerWeight = append(p.CustomerWeight, math.Pow(10, 2*r.Float64()))
		}
		for i := range 3 * fewClaims {
			lsp := LSP{Customer: i % len(p.CustomerWeight), Weight: 1 + r.Float64(), Demand: units.Rate(4*r.Float64()) * M, Links: []int{0}}
			if r.IntN(40) == 0 {
				lsp.Guarantee = 60 * M
			}
			p.LSPs = append(p.LSPs, lsp)
		}
		for i, offer := range Solve(p).Offer {
			demand := p.LSPs[i].Demand
			p.LSPs[i].Demand = units.Unlimited()
			wantRates(t, "offer", []units.Rate{offer}, 1e-5, Solve(p).Share[i])
			p.LSPs[i].Demand = demand
		}
	}
}

// Most links are passed over. The plain way asks each for more, with all others at their shares.
func TestAnOfferIsTheLeastThatALinkWouldGive(t *testing.T) {
	for seed := range uint64(200) {
		p := randomProblem(rand.New(rand.NewPCG(seed, 0)))
		a := Solve(p)
		for i, lsp := range p.LSPs {
			want := units.Unlimited()
			for _, l := range lsp.Links {
				alone := Problem{Capacity: p.Capacity, CustomerWeight: p.CustomerWeight, LSPs: slices.Clone(p.LSPs)}
				for j := range alone.LSPs {
					other := &alone.LSPs[j]
					if other.Demand = a.Share[j]; !slices.Contains(other.Links, l) {
						other.Demand = 0
					}
					other.Links = []int{l}
				}
				alone.LSPs[i].Demand = units.Unlimited()
				want = min(want, Solve(alone).Share[i])
			}
			wantRates(t, "offer", a.Offer[i:i+1], 1e-3, want)
		}
	}
}
