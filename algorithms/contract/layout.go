package contract

import (
	"cmp"
	"slices"
)

// span is the indexes from first up to end.
type span struct{ first, end int32 }

func (s span) size() int { return int(s.end - s.first) }

// layOut numbers the crossings, so that the work on one link reads memory in order.
func (s *Solver) layOut(p Problem) {
	total := int32(0)
	for i, lsp := range p.LSPs {
		for _, l := range lsp.Links {
			s.links[l].end++
		}
		s.paths[i] = span{total, total + int32(len(lsp.Links))}
		total = s.paths[i].end
	}
	total = 0
	for l := range s.links {
		k := &s.links[l]
		k.span, total = span{total, total}, total+k.end
	}
	s.crossings, s.rose, s.hops = make([]crossing, total), make([]bool, total), make([]hop, total)
	s.weights, s.lspOf, s.groupOf = make([]float64, total), make([]int32, total), make([]int32, total)

	byCustomer := make([]int32, len(p.LSPs))
	for i := range byCustomer {
		byCustomer[i] = int32(i)
	}
	slices.SortStableFunc(byCustomer, func(a, b int32) int { return p.LSPs[a].Customer - p.LSPs[b].Customer })
	for _, i := range byCustomer {
		lsp, path := &p.LSPs[i], s.path(i)
		for position, l := range lsp.Links {
			k := &s.links[l]
			c := k.end
			if c == k.first || p.LSPs[s.lspOf[c-1]].Customer != lsp.Customer {
				k.groups = append(k.groups, group{span: span{first: c}, customer: int32(len(k.claims))})
				k.claims = append(k.claims, claim{weight: p.CustomerWeight[lsp.Customer]})
			}
			k.end++
			k.groups[len(k.groups)-1].end = k.end
			s.weights[c], s.lspOf[c], path[position] = lsp.Weight, i, hop{crossing: c, link: int32(l)}
		}
		if s.terms[i].guarantee != 0 {
			s.guaranteed = append(s.guaranteed, i)
		}
	}
	for l := range s.links {
		s.sortGroups(s.links[l].groups)
	}
}

// sortGroups goes by size, since a processor foresees the end of a loop that was as long last time.
func (s *Solver) sortGroups(groups []group) {
	slices.SortFunc(groups, func(a, b group) int { return cmp.Or(a.size()-b.size(), int(a.first-b.first)) })
	for g, group := range groups {
		for c := group.first; c < group.end; c++ {
			s.groupOf[c] = int32(g)
		}
	}
}

func (s *Solver) path(lsp int32) []hop {
	path := s.paths[lsp]
	return s.hops[path.first:path.end]
}
