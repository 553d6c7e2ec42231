// Package routing chooses paths through a network: the cheapest, or those that promise the
// highest fair shares. Ties go by the numbers of nodes, links and LSPs, so a caller that numbers
// them in the order of their names gets paths that depend on nothing else.
package routing

// Link is one direction of a connection between two nodes.
type Link struct {
	From, To int
	Cost     float64 // above zero
}

// Path lists link numbers from a source to a destination. It is nil when no path exists, and
// empty but not nil when the source is the destination.
type Path []int

// Graph is a directed graph with at most one link from any node to any other.
// It remembers what it has worked out, so it serves one goroutine at a time.
type Graph struct {
	links   []Link
	out, in [][]arc // by node
	trees   []*tree // by destination, built on first use
}

// arc is a link as one of its ends sees it.
type arc struct {
	link, peer int32
	cost       float64
}

// NewGraph numbers the nodes from 0, and the links by their position in the list.
func NewGraph(nodes int, links []Link) *Graph {
	g := &Graph{links: links, out: make([][]arc, nodes), in: make([][]arc, nodes), trees: make([]*tree, nodes)}
	for i, link := range links {
		g.out[link.From] = append(g.out[link.From], arc{int32(i), int32(link.To), link.Cost})
		g.in[link.To] = append(g.in[link.To], arc{int32(i), int32(link.From), link.Cost})
	}
	return g
}
