package network

import (
	"slices"
	"strings"

	"p4fair/algorithms/routing"
)

// maxPathSwitches is as far as a packet gets: each switch takes one from a TTL of at most 255.
const maxPathSwitches = 254

// router finds paths over the links that are up. It numbers the switches in the order of their
// names, so that no tie depends on the order of the file.
type router struct {
	graph *routing.Graph
	node  []int   // by switch index
	links []*Link // by the graph's link number
}

func newRouter(n *Network) *router {
	r := &router{node: make([]int, len(n.Switches))}
	byName := slices.SortedFunc(slices.Values(n.Switches), func(a, b *Switch) int { return strings.Compare(a.Name, b.Name) })
	for node, sw := range byName {
		r.node[sw.Index] = node
	}
	var links []routing.Link
	for _, link := range n.Links {
		if !link.Down {
			r.links = append(r.links, link)
			links = append(links, routing.Link{
				From: r.node[link.From.Index], To: r.node[link.To.Index], Cost: link.Cost, Capacity: admissible * link.Rate,
			})
		}
	}
	r.graph = routing.NewGraph(len(n.Switches), links)
	return r
}

// cheapest gives nil if there is no path.
func (r *router) cheapest(lsp *LSP) []Hop {
	return r.hops(lsp, r.graph.Cheapest(r.node[lsp.From.Switch.Index], r.node[lsp.To.Switch.Index]))
}

func (r *router) hops(lsp *LSP, path routing.Path) []Hop {
	if path == nil {
		return nil
	}
	hops := make([]Hop, 0, len(path)+1)
	for _, number := range path {
		hops = append(hops, Hop{Switch: r.links[number].From, Out: r.links[number]})
	}
	return append(hops, Hop{Switch: lsp.To.Switch})
}

// assignPaths routes the LSPs that the file gives no path.
func (b *builder) assignPaths() {
	r := newRouter(b.network)
	through := make([]int, len(b.network.Switches))
	for _, lsp := range b.network.LSPs {
		place := b.lspPlaces[lsp.Index]
		if lsp.Hops == nil && !place.pathLost {
			lsp.Hops = r.cheapest(lsp)
			b.checkReach(lsp)
		}
		for _, hop := range lsp.Hops {
			if through[hop.Switch.Index]++; through[hop.Switch.Index] > MaxLSPsPerSwitch {
				b.limitf(place.entry, "with LSP %s, more LSPs pass through switch %s than the limit of %d", lsp.Name, hop.Switch.Name, MaxLSPsPerSwitch)
				return
			}
		}
	}
}

// checkReach records one fault for an LSP and its return, if they have no usable path.
func (b *builder) checkReach(lsp *LSP) {
	if b.linksLost || lsp.Return != nil && lsp.Return.Index < lsp.Index {
		return
	}
	switch at := b.lspPlaces[lsp.Index].entry; {
	case lsp.Hops == nil:
		at.Faultf("LSP %s has no path: site %s on switch %s is unreachable from site %s on switch %s",
			lsp.Name, lsp.To.Name, lsp.To.Switch.Name, lsp.From.Name, lsp.From.Switch.Name)
	case len(lsp.Hops) > maxPathSwitches:
		at.Faultf("the path of LSP %s has %d switches, more than the limit of %d that a packet's TTL allows", lsp.Name, len(lsp.Hops), maxPathSwitches)
	}
}
