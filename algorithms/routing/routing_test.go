package routing_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"pgregory.net/rapid"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/routing"
	"p4fair/algorithms/units"
)

// mesh is a ring with chords, and busy LSPs on their cheapest paths.
type mesh struct {
	nodes   int
	links   []routing.Link
	graph   *routing.Graph
	problem contract.Problem
}

func newMesh(seed uint64) mesh {
	random := rand.New(rand.NewPCG(seed, 0))
	m := mesh{nodes: 4 + random.IntN(10)}
	for a := range m.nodes {
		for b := range a {
			if a == b+1 || a == b+m.nodes-1 || random.IntN(4) == 0 {
				cost, rate := float64(2+random.IntN(2)), units.Rate(1+random.IntN(10))*10*units.Mbps
				m.links = append(m.links, routing.Link{From: a, To: b, Cost: cost}, routing.Link{From: b, To: a, Cost: cost})
				m.problem.Capacity = append(m.problem.Capacity, rate, rate)
			}
		}
	}
	m.graph = routing.NewGraph(m.nodes, m.links)
	for customer := range 5 + random.IntN(20) {
		m.problem.CustomerWeight = append(m.problem.CustomerWeight, float64(1+random.IntN(3)))
		for range 1 + random.IntN(3) {
			ends := random.Perm(m.nodes)
			m.problem.LSPs = append(m.problem.LSPs, contract.LSP{
				Customer: customer, Weight: float64(1 + random.IntN(2)), Demand: units.Unlimited(), Links: m.graph.Cheapest(ends[0], ends[1]),
			})
		}
	}
	return m
}

// walk follows the path, and fails if it is broken or has a loop.
func (m mesh) walk(t *rapid.T, p routing.Path) (from, to int, cost float64) {
	visited := []int{m.links[p[0]].From}
	for _, number := range p {
		link := m.links[number]
		if link.From != visited[len(visited)-1] || slices.Contains(visited, link.To) {
			t.Fatalf("%v is not a simple path", p)
		}
		visited, cost = append(visited, link.To), cost+link.Cost
	}
	return visited[0], visited[len(visited)-1], cost
}

// shares gives the least share and the total on the given paths, or on the cheapest.
func (m mesh) shares(paths []routing.Path) (least, total units.Rate) {
	problem := m.problem
	problem.LSPs = slices.Clone(problem.LSPs)
	for i, p := range paths {
		problem.LSPs[i].Links = p
	}
	shares := contract.Solve(problem).Share
	for _, share := range shares {
		total += share
	}
	return slices.Min(shares), total
}

func TestCheapestAgreesWithGonum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := newMesh(rapid.Uint64().Draw(t, "seed"))
		reference := simple.NewWeightedDirectedGraph(0, 0)
		for _, link := range m.links {
			reference.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(link.From), T: simple.Node(link.To), W: link.Cost})
		}
		all := path.DijkstraAllPaths(reference)
		for _, lsp := range m.problem.LSPs {
			if from, to, cost := m.walk(t, lsp.Links); cost != all.Weight(int64(from), int64(to)) {
				t.Fatalf("%v costs %g, want %g", lsp.Links, cost, all.Weight(int64(from), int64(to)))
			}
		}
	})
}

func TestCheapestBreaksTies(t *testing.T) {
	diamond := []routing.Link{{From: 0, To: 2, Cost: 1}, {From: 2, To: 3, Cost: 1}, {From: 0, To: 1, Cost: 1}, {From: 1, To: 3, Cost: 1}}
	if got := routing.NewGraph(4, diamond).Cheapest(0, 3); !slices.Equal(got, routing.Path{2, 3}) {
		t.Errorf("got %v, want the path through the lower node", got)
	}
	g := routing.NewGraph(4, append(diamond, routing.Link{From: 0, To: 3, Cost: 2}))
	if got := g.Cheapest(0, 3); !slices.Equal(got, routing.Path{4}) {
		t.Errorf("got %v, want the path with fewer links", got)
	}
	if back, self := g.Cheapest(3, 0), g.Cheapest(1, 1); back != nil || self == nil || len(self) != 0 {
		t.Errorf("got %#v for no path and %#v for an empty one", back, self)
	}
}

func TestFairKeepsItsPromises(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := newMesh(rapid.Uint64().Draw(t, "seed"))
		pinned := rapid.SliceOfN(rapid.Bool(), len(m.problem.LSPs), len(m.problem.LSPs)).Draw(t, "pinned")
		paths := m.graph.Fair(m.problem, pinned, 0.95)
		for i, lsp := range m.problem.LSPs {
			from, to, cheapest := m.walk(t, lsp.Links)
			if a, b, cost := m.walk(t, paths[i]); a != from || b != to || cost > 2*cheapest {
				t.Fatalf("LSP %d moved from %v to %v", i, lsp.Links, paths[i])
			}
			if pinned[i] && !slices.Equal(paths[i], lsp.Links) {
				t.Fatalf("pinned LSP %d moved", i)
			}
		}
		before, _ := m.shares(nil)
		if after, _ := m.shares(paths); after < 0.998*before {
			t.Fatalf("the least share fell from %v to %v", before, after)
		}
	})
}

func TestFairGainsOnRandomMeshes(t *testing.T) {
	const meshes = 100
	var leastGain, totalGain units.Rate
	for seed := range uint64(meshes) {
		m := newMesh(seed)
		leastBefore, totalBefore := m.shares(nil)
		least, total := m.shares(m.graph.Fair(m.problem, make([]bool, len(m.problem.LSPs)), 0.95))
		leastGain, totalGain = leastGain+least/leastBefore/meshes, totalGain+total/totalBefore/meshes
	}
	t.Logf("on average the least share is %.2f times as high, and the total %.2f times", leastGain, totalGain)
	if leastGain < 1.5 || totalGain < 1 {
		t.Error("want at least 1.5 and 1")
	}
}
