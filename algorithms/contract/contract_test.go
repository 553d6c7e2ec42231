package contract

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"p4fair/algorithms/units"
)

const M = units.Mbps

// randomProblem draws from few values, so that ties are common.
func randomProblem(r *rand.Rand) Problem {
	var p Problem
	for range 1 + r.IntN(10) {
		p.Capacity = append(p.Capacity, units.Rate(10*(1+r.IntN(5)))*M)
	}
	for range 1 + r.IntN(6) {
		p.CustomerWeight = append(p.CustomerWeight, float64(1+r.IntN(4)))
	}
	free := slices.Clone(p.Capacity)
	for range 1 + r.IntN(30) {
		lsp := LSP{Customer: r.IntN(len(p.CustomerWeight)), Weight: float64(1 + r.IntN(3)), Demand: randomDemand(r)}
		lsp.Links = r.Perm(len(free))[:1+r.IntN(min(4, len(free)))]
		if r.IntN(4) == 0 {
			lsp.Guarantee = units.Rate(1+r.IntN(4)) * M
		}
		for _, l := range lsp.Links {
			lsp.Guarantee = min(lsp.Guarantee, free[l])
		}
		for _, l := range lsp.Links {
			free[l] -= lsp.Guarantee
		}
		if r.IntN(5) == 0 {
			lsp.Peak = lsp.Guarantee + units.Rate(1+r.IntN(6))*M
		}
		p.LSPs = append(p.LSPs, lsp)
	}
	return p
}

func randomDemand(r *rand.Rand) units.Rate {
	if r.IntN(2) == 0 {
		return units.Unlimited()
	}
	return units.Rate(r.IntN(8)) * M
}

func forRandomProblems(t *testing.T, check func(*rapid.T, *rand.Rand, Problem)) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for range 20 {
			check(t, r, randomProblem(r))
		}
	})
}

func (l LSP) wants() units.Rate {
	if l.Peak > 0 {
		return min(l.Demand, l.Peak)
	}
	return l.Demand
}

// violation checks the definition itself, sharing no code with the solver.
func violation(p Problem, a Allocation, tolerance float64) error {
	exceeds := func(x, y float64) bool { return x > y*(1+tolerance)+1 }
	excess := func(i int) float64 { return float64(a.Share[i] - min(p.LSPs[i].wants(), p.LSPs[i].Guarantee)) }
	loads := make([]float64, len(p.Capacity))
	on := make([][]int, len(p.Capacity))
	for i, lsp := range p.LSPs {
		for _, l := range lsp.Links {
			loads[l] += float64(a.Share[i])
			on[l] = append(on[l], i)
		}
	}
	for l, load := range loads {
		if load > float64(p.Capacity[l])+1 {
			return fmt.Errorf("link %d carries %g of %v", l, load, p.Capacity[l])
		}
	}
	for i, lsp := range p.LSPs {
		if excess(i) < -1 || a.Share[i] > lsp.wants()+1 {
			return fmt.Errorf("LSP %d gets %v, outside its terms %+v", i, a.Share[i], lsp)
		}
		if !exceeds(float64(lsp.wants()), float64(a.Share[i])) {
			continue
		}
		l := a.Bottleneck[i]
		if !slices.Contains(lsp.Links, l) || exceeds(float64(p.Capacity[l]), loads[l]) {
			return fmt.Errorf("LSP %d: bottleneck %d is not a full link on its path", i, l)
		}
		levels := map[int]float64{}
		for _, j := range on[l] {
			other := p.LSPs[j]
			levels[other.Customer] += excess(j) / p.CustomerWeight[other.Customer]
			if other.Customer == lsp.Customer && exceeds(excess(j)/other.Weight, excess(i)/lsp.Weight) {
				return fmt.Errorf("LSP %d: its sibling %d has more on link %d", i, j, l)
			}
		}
		for customer, level := range levels {
			if exceeds(level, levels[lsp.Customer]) {
				return fmt.Errorf("LSP %d: customer %d has %g on link %d, against %g", i, customer, level, l, levels[lsp.Customer])
			}
		}
	}
	return nil
}

func near(got, want units.Rate, tolerance float64) bool {
	return got == want || math.Abs(float64(got-want)) <= tolerance*float64(want)+1
}

func wantRates(t rapid.TB, what string, got []units.Rate, tolerance float64, want ...units.Rate) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w units.Rate) bool { return near(g, w, tolerance) }) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

func TestThreeConditions(t *testing.T) {
	forRandomProblems(t, func(t *rapid.T, _ *rand.Rand, p Problem) {
		if err := violation(p, Solve(p), 1e-4); err != nil {
			t.Fatalf("%v\n%+v", err, p)
		}
	})
}

func TestOrderDoesNotMatter(t *testing.T) {
	forRandomProblems(t, func(t *rapid.T, r *rand.Rand, p Problem) {
		links, customers, lsps := r.Perm(len(p.Capacity)), r.Perm(len(p.CustomerWeight)), r.Perm(len(p.LSPs))
		shuffled := Problem{permute(p.Capacity, links), permute(p.CustomerWeight, customers), permute(p.LSPs, lsps)}
		for i := range shuffled.LSPs {
			lsp := &shuffled.LSPs[i]
			lsp.Customer, lsp.Links = customers[lsp.Customer], slices.Clone(lsp.Links)
			for hop, l := range lsp.Links {
				lsp.Links[hop] = links[l]
			}
		}
		wantRates(t, "shuffled shares", Solve(shuffled).Share, 1e-4, permute(Solve(p).Share, lsps)...)
	})
}

func permute[T any](items []T, to []int) []T {
	moved := make([]T, len(items))
	for i, item := range items {
		moved[to[i]] = item
	}
	return moved
}

// On a single link there are no knock-on effects, so an offer can be checked by asking for more.
func TestOfferIsTheShareOfAnUnboundedDemand(t *testing.T) {
	forRandomProblems(t, func(t *rapid.T, r *rand.Rand, p Problem) {
		p.Capacity = []units.Rate{units.Rate(60+r.IntN(60)) * M}
		for i := range p.LSPs {
			p.LSPs[i].Links = []int{0}
			p.LSPs[i].Guarantee /= 2
		}
		i := r.IntN(len(p.LSPs))
		offer := Solve(p).Offer[i : i+1]
		p.LSPs[i].Demand = units.Unlimited()
		wantRates(t, "offer", offer, 1e-5, Solve(p).Share[i])
	})
}

// twoInSeries has every split from 3:5 to 5:3 meet the three conditions.
func twoInSeries() Problem {
	return Problem{
		Capacity:       []units.Rate{10 * M, 10 * M},
		CustomerWeight: []float64{1, 1},
		LSPs: []LSP{
			{Customer: 0, Weight: 1, Demand: units.Unlimited(), Links: []int{0, 1}},
			{Customer: 1, Weight: 1, Demand: units.Unlimited(), Links: []int{0, 1}},
			{Customer: 0, Weight: 1, Demand: 2 * M, Links: []int{0}},
			{Customer: 1, Weight: 1, Demand: 2 * M, Links: []int{1}},
		},
	}
}

func TestEvenHandedAmongSeveralAnswers(t *testing.T) {
	p := twoInSeries()
	wantRates(t, "shares", Solve(p).Share, 1e-6, 4*M, 4*M, 2*M, 2*M)
	p.LSPs[2].Demand += units.Kbps
	wantRates(t, "shares with 1k more", Solve(p).Share[:2], 2e-3, 4*M, 4*M)
}

func TestNeitherHistoryNorNoiseFlipsTheAnswer(t *testing.T) {
	s := NewSolver(twoInSeries())
	s.SetDemand(1, 0)
	wantRates(t, "shares before the second customer starts", s.Solve().Share, 1e-4, 8*M, 0, 2*M, 2*M)
	s.SetDemand(1, units.Unlimited())
	r := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		s.SetDemand(2, 2*M*units.Rate(0.995+0.01*r.Float64()))
		s.SetDemand(3, 2*M*units.Rate(0.995+0.01*r.Float64()))
		wantRates(t, "shares", s.Solve().Share[:2], 0.02, 4*M, 4*M)
	}
}

// The two busy LSPs have levels that differ only by rounding, so either may be ranked first.
func TestOfferAmongLevelsThatNearlyTie(t *testing.T) {
	claims := []claim{{limit: math.Nextafter(6, 7), weight: 1}, {limit: 6, weight: 1}}
	for _, c := range claims {
		if got := new(newRanker(2)).rank(claims, 0).unbounded(c, 8); got != 4 {
			t.Errorf("a claim of %v would get %v of 8, want 4", c.limit, got)
		}
	}
}

func TestGuaranteesShrinkToFit(t *testing.T) {
	a := Solve(Problem{
		Capacity:       []units.Rate{6 * M, 10 * M, -M},
		CustomerWeight: []float64{1, 1},
		LSPs: []LSP{
			{Weight: 1, Guarantee: 8 * M, Demand: units.Unlimited(), Links: []int{0, 1}},
			{Weight: 1, Guarantee: 4 * M, Demand: 4 * M, Links: []int{0}},
			{Customer: 1, Weight: 1, Demand: units.Unlimited(), Links: []int{1}},
			{Customer: 1, Weight: 1, Guarantee: M, Demand: M, Links: []int{2}},
			{Customer: 1, Weight: 1, Demand: units.Unlimited()},
		},
	})
	wantRates(t, "shares", a.Share, 1e-6, 4*M, 2*M, 6*M, 0, units.Unlimited())
}

func TestExtremeWeights(t *testing.T) {
	forRandomProblems(t, func(t *rapid.T, r *rand.Rand, p Problem) {
		for c := range p.CustomerWeight {
			p.CustomerWeight[c] = math.Pow(10, 4*r.Float64()-2)
		}
		for i := range p.LSPs {
			p.LSPs[i].Weight = math.Pow(10, 4*r.Float64()-2)
		}
		a := Solve(p)
		if err := violation(p, a, 2e-3); err != nil {
			t.Fatalf("%v\n%+v", err, p)
		}
	})
}

func TestThreeConditionsOnLargeNetworks(t *testing.T) {
	for seed := range uint64(12) {
		p := torus(rand.New(rand.NewPCG(seed, 0)), 6, 1000, 5<<(seed%8))
		if err := violation(p, Solve(p), 1e-3); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestWarmSolverFollowsChanges(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	p := torus(r, 5, 600, 40)
	s := NewSolver(p)
	for round := range 100 {
		for range 10 {
			i := r.IntN(len(p.LSPs))
			p.LSPs[i].Demand = randomDemand(r)
			s.SetDemand(i, p.LSPs[i].Demand)
		}
		l := r.IntN(len(p.Capacity))
		p.Capacity[l] = units.Rate(50+r.IntN(100)) * M
		s.SetCapacity(l, p.Capacity[l])
		if err := violation(p, *s.Solve(), 0.01); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
	}
	if allocations := testing.AllocsPerRun(5, func() { s.SetDemand(0, randomDemand(r)); s.Solve() }); allocations > 0 {
		t.Errorf("Solve allocates %v times", allocations)
	}
}

// torus routes random LSPs along the rows and then the columns of a square of switches whose
// edges wrap round. Links are sized so that many are full and many are not.
func torus(r *rand.Rand, side, lsps, customers int) Problem {
	var p Problem
	for range 4 * side * side {
		p.Capacity = append(p.Capacity, units.Rate(lsps/side*(1+r.IntN(4)))*M/3)
	}
	for range customers {
		p.CustomerWeight = append(p.CustomerWeight, float64(1+r.IntN(4)))
	}
	for i := range lsps {
		lsp := LSP{Customer: i * customers / lsps, Weight: float64(1 + r.IntN(3)), Demand: randomDemand(r)}
		if r.IntN(4) == 0 {
			lsp.Guarantee = M / 10
		}
		at := [2]int{r.IntN(side), r.IntN(side)}
		for axis := range at {
			backwards := r.IntN(2)
			for range 1 + r.IntN(min(side/2, 5)) {
				lsp.Links = append(lsp.Links, 4*(at[0]*side+at[1])+2*axis+backwards)
				at[axis] = (at[axis] + side + 1 - 2*backwards) % side
			}
		}
		p.LSPs = append(p.LSPs, lsp)
	}
	return p
}

func BenchmarkCold100000LSPs(b *testing.B) {
	for _, customers := range []int{100, 5000, 100_000} {
		b.Run(fmt.Sprint(customers, "customers"), func(b *testing.B) {
			p := torus(rand.New(rand.NewPCG(1, 1)), 31, 100_000, customers)
			var s *Solver
			for b.Loop() {
				s = NewSolver(p)
				s.solve(exact)
			}
			b.ReportMetric(float64(s.sweeps), "sweeps")
		})
	}
}

// Every bounded demand moves by up to 1% in each round.
func BenchmarkRound10000LSPs(b *testing.B) {
	for _, customers := range []int{100, 10_000} {
		b.Run(fmt.Sprint(customers, "customers"), func(b *testing.B) {
			r := rand.New(rand.NewPCG(1, 1))
			p := torus(r, 10, 10_000, customers)
			s := NewSolver(p)
			s.Solve()
			for b.Loop() {
				for i, lsp := range p.LSPs {
					s.SetDemand(i, lsp.Demand*units.Rate(0.99+0.02*r.Float64()))
				}
				s.Solve()
			}
			b.ReportMetric(float64(s.sweeps), "sweeps")
		})
	}
}
