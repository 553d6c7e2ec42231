package oneway

import (
	"slices"
	"time"

	"p4fair/algorithms/hose"
	"p4fair/algorithms/units"
	"p4fair/algorithms/wpfra"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/policy/internal/edge"
)

// bundle is the LSPs that share one weight at their ingress: a hose, or under wpfra one LSP.
type bundle struct {
	config *Config
	weight float64
	pipes  []pipe
	// What the bundle may send over each link that it has heard of, and what it might when the
	// round began.
	index           map[uint64]int
	rates, previous []units.Rate
	crossed         map[*path][]int
}

type pipe struct {
	*edge.Source
	path *path
}

func (a *Agent) addPipe(hop *view.Hop, p *path, hoses map[*network.Site]*bundle) {
	if hop.State == nil {
		hop.State = edge.NewSource(hop, &a.config.Source)
	}
	source := hop.State.(*edge.Source)
	source.Refresh()
	a.meters++

	b := hoses[hop.LSP.From]
	if b == nil || !a.config.Hoses {
		b = &bundle{config: &a.config, weight: a.weight(hop.LSP), index: map[uint64]int{}, crossed: map[*path][]int{}}
		hoses[hop.LSP.From], a.hoses = b, append(a.hoses, b)
	}
	b.pipes = append(b.pipes, pipe{source, p})
	if _, known := b.crossed[p]; !known {
		p.hoses = append(p.hoses, b)
		b.record(p, units.Unlimited()) // what was heard before a reload still holds
	}
}

func (b *bundle) step(now time.Duration, idleEvery int) {
	copy(b.previous, b.rates)
	for _, pipe := range b.pipes {
		pipe.Measure(now, idleEvery)
	}
	if b.config.Hoses {
		b.divide(now)
	}
}

// learn takes in the latest control packet of a path.
func (b *bundle) learn(now time.Duration, p *path) {
	if b.record(p, b.config.Bound) {
		b.divide(now)
	}
}

// record is Equation 1, for each link of the path. It reports whether anything changed.
func (b *bundle) record(p *path, bound units.Rate) (changed bool) {
	crossed := make([]int, len(p.links))
	for i, link := range p.links {
		at, known := b.index[link.ID]
		if !known {
			at, b.index[link.ID] = len(b.rates), len(b.rates)
			b.rates, b.previous = append(b.rates, 0), append(b.previous, 0)
		}
		rate := wpfra.Allowed(b.previous[at], link.Fair, bound, b.weight)
		changed = changed || rate != b.rates[at]
		b.rates[at], crossed[i] = rate, at
	}
	changed = changed || !slices.Equal(crossed, b.crossed[p])
	b.crossed[p] = crossed
	return changed
}

// divide is Equation 2. Guarantees come first, and the bundle's rates are for what lies beyond.
func (b *bundle) divide(now time.Duration) {
	var pipes []pipe
	var claims []hose.Pipe
	for _, pipe := range b.pipes {
		if links, lsp := b.crossed[pipe.path], pipe.Hop.LSP; len(links) > 0 {
			pipes = append(pipes, pipe)
			claims = append(claims, hose.Pipe{Weight: lsp.Weight, Demand: max(b.demand(pipe)-lsp.Guarantee, 0), Links: links})
		}
	}
	for i, share := range hose.Split(b.rates, claims) {
		pipe := pipes[i]
		if b.config.Hoses && share.Rate == claims[i].Demand {
			pipe.GrantUse(now, b.demand(pipe))
		} else {
			pipe.Grant(now, pipe.Hop.LSP.Guarantee+share.Rate)
		}
	}
}

func (b *bundle) demand(p pipe) units.Rate {
	if !b.config.Hoses {
		return units.Unlimited()
	}
	if p.Silence() > b.config.Measure-b.config.Pace.Interval/2 {
		p.Hop.Report("active", 0)
		return p.RealTime()
	}
	if p.Hop.Report("active", 1); p.Hungry() {
		return p.Hop.LSP.Peak
	}
	return p.Use()
}
