package result

import (
	"cmp"
	"math"
	"slices"
)

// Tolerance is the error within which an LSP counts as having its share.
const Tolerance = 0.05

// Full is the utilization from which a link counts as full.
const Full = 0.9

// Summary is a run in a few figures. They cover the LSPs that have an Error.
type Summary struct {
	Judged, Within int     // all of them, and those within Tolerance
	Rate, Target   float64 // their totals
	Worst          *LSP    // nil when there are none
	Bottlenecks    int
	Queue          float64 // in ms: the mean over the bottlenecks, or else that of the busiest link
}

// Summary sums up the run.
func (r *Result) Summary() Summary {
	var s Summary
	for i := range r.LSPs {
		lsp := &r.LSPs[i]
		if lsp.Error == nil {
			continue
		}
		s.Judged++
		s.Rate += lsp.Rate
		s.Target += *lsp.Target
		if lsp.Miss() <= Tolerance {
			s.Within++
		}
		if s.Worst == nil || lsp.Miss() > s.Worst.Miss() {
			s.Worst = lsp
		}
	}
	for i, link := range r.BusiestLinks() {
		if link.Bottleneck {
			s.Bottlenecks++
		} else if i > 0 {
			break
		}
		s.Queue += (link.Queue.Mean - s.Queue) / float64(i+1)
	}
	return s
}

// Miss is the size of the error, or 0 if there is none.
func (l *LSP) Miss() float64 {
	if l.Error == nil {
		return 0
	}
	return math.Abs(*l.Error)
}

// Loaded lists the LSPs that have traffic of their own, in the order of the file.
func (r *Result) Loaded() []*LSP {
	var loaded []*LSP
	for i := range r.LSPs {
		if r.LSPs[i].Loaded {
			loaded = append(loaded, &r.LSPs[i])
		}
	}
	return loaded
}

// WorstFirst sorts LSPs by the size of their errors.
func WorstFirst(lsps []*LSP) []*LSP {
	return slices.SortedStableFunc(slices.Values(lsps), func(a, b *LSP) int { return cmp.Compare(b.Miss(), a.Miss()) })
}

// BusiestLinks lists the bottlenecks and then the other links, the fullest first.
func (r *Result) BusiestLinks() []*Link {
	links := make([]*Link, len(r.Links))
	for i := range links {
		links[i] = &r.Links[i]
	}
	rank := func(l *Link) float64 {
		if l.Bottleneck {
			return 1 + l.Utilization
		}
		return l.Utilization
	}
	slices.SortStableFunc(links, func(a, b *Link) int { return cmp.Compare(rank(b), rank(a)) })
	return links
}
