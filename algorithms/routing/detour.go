package routing

import (
	"slices"

	"p4fair/algorithms/units"
)

// detourSearch looks for wider paths within the stretch. It keeps its arrays from one search to the next.
type detourSearch struct {
	graph  *Graph
	budget int // of links to visit for one LSP
	visits int

	number int     // of the current search
	nodes  []visit // valid where they bear that number
	open   frontier
}

type visit struct {
	search int
	cost   float64 // from the source
	via    int32   // the link that leads here
	closed bool
}

func newDetourSearch(g *Graph, budget int) *detourSearch {
	return &detourSearch{graph: g, budget: budget, nodes: make([]visit, len(g.out))}
}

// widest is the path between the same ends whose narrowest link is widest, or nil if none is
// worth the move. It asks again and again for the cheapest path that is wider than the last.
func (s *detourSearch) widest(path Path, width func(link int) units.Rate) (better Path) {
	from, to := s.graph.links[path[0]].From, s.graph.links[path[len(path)-1]].To
	for s.visits = 0; ; better = path {
		narrowest := units.Unlimited()
		for _, link := range path {
			narrowest = min(narrowest, width(link))
		}
		if path = s.cheapest(from, to, func(link int) bool { return width(link) > worthMoving*narrowest }); path == nil {
			return better
		}
	}
}

// cheapest is the A* search, guided by the distances over all links. Those also tell at once
// when a path can no longer end within the stretch.
func (s *detourSearch) cheapest(from, to int, usable func(link int) bool) Path {
	const rounding = 1 + 1e-9
	ahead := s.graph.treeTo(to).distance
	limit := stretch * ahead[from].cost * rounding
	s.number++
	s.nodes[from] = visit{search: s.number}
	s.open = append(s.open[:0], reached{ahead[from], int32(from)})
	for len(s.open) > 0 && s.visits < s.budget {
		node := s.open.take().node
		here := &s.nodes[node]
		if int(node) == to {
			return s.trace(from, to)
		}
		if here.closed {
			continue
		}
		here.closed = true
		s.visits += len(s.graph.out[node])
		for _, a := range s.graph.out[node] {
			next, cost := &s.nodes[a.peer], here.cost+a.cost
			known := next.search == s.number && (next.closed || next.cost <= cost)
			if estimate := cost + ahead[a.peer].cost; !known && estimate <= limit && usable(int(a.link)) {
				*next = visit{search: s.number, cost: cost, via: a.link}
				s.open.add(reached{distance{estimate, ahead[a.peer].hops}, a.peer})
			}
		}
	}
	return nil
}

func (s *detourSearch) trace(from, to int) Path {
	var path Path
	for node := to; node != from; node = s.graph.links[s.nodes[node].via].From {
		path = append(path, int(s.nodes[node].via))
	}
	slices.Reverse(path)
	return path
}
