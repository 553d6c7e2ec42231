package routing

import (
	"container/heap"
	"math"
)

// Cheapest is the path of least cost. Among equals it is the one with the fewest links, and
// among those the one that goes on to the lowest-numbered node at each step.
func (g *Graph) Cheapest(from, to int) Path {
	t := g.treeTo(to)
	if math.IsInf(t.distance[from].cost, 1) {
		return nil
	}
	path := make(Path, 0, t.distance[from].hops)
	for node := from; node != to; node = g.links[t.next[node]].To {
		path = append(path, int(t.next[node]))
	}
	return path
}

// tree holds every node's cheapest way to one destination.
type tree struct {
	distance []distance
	next     []int32 // the link to take
}

type distance struct {
	cost float64
	hops int32
}

func (d distance) less(other distance) bool {
	return d.cost < other.cost || d.cost == other.cost && d.hops < other.hops
}

// treeTo runs Dijkstra's algorithm backwards from the destination.
func (g *Graph) treeTo(destination int) *tree {
	if t := g.trees[destination]; t != nil {
		return t
	}
	t := &tree{distance: make([]distance, len(g.in)), next: make([]int32, len(g.in))}
	for node := range t.distance {
		t.distance[node].cost = math.Inf(1)
	}
	t.distance[destination] = distance{}
	for open := (frontier{{node: int32(destination)}}); len(open) > 0; {
		nearest := open.take()
		if nearest.distance != t.distance[nearest.node] {
			continue // a cheaper way was found after this one was queued
		}
		for _, a := range g.in[nearest.node] {
			switch via := (distance{nearest.cost + a.cost, nearest.hops + 1}); {
			case via.less(t.distance[a.peer]):
				t.distance[a.peer], t.next[a.peer] = via, a.link
				open.add(reached{via, a.peer})
			case via == t.distance[a.peer] && int(nearest.node) < g.links[t.next[a.peer]].To:
				t.next[a.peer] = a.link
			}
		}
	}
	g.trees[destination] = t
	return t
}

type reached struct {
	distance
	node int32
}

// frontier is a heap with the nearest node on top.
type frontier []reached

// add and take go through heap.Fix, since heap.Push and heap.Pop would allocate for each node.
func (f *frontier) add(r reached) {
	*f = append(*f, r)
	heap.Fix(f, len(*f)-1)
}

func (f *frontier) take() reached {
	top, last := (*f)[0], len(*f)-1
	(*f)[0], *f = (*f)[last], (*f)[:last]
	if last > 0 {
		heap.Fix(f, 0)
	}
	return top
}

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].less((*f)[j].distance) }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(r any)         { f.add(r.(reached)) }
func (f *frontier) Pop() any           { return f.take() }
