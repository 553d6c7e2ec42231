package optimize

import (
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

const (
	// widestFlag bounds the variables whose constants earn a copy. A wider one is a time or a count,
	// which is now and then 0 and settles little.
	widestFlag = 1<<16 - 1
	// rarestCopy is the part of all runs, by the profile, that earns a copy for more than its layout.
	rarestCopy = 0.02
	// mixer is the multiplier of hashes.
	mixer = 0x9e3779b97f4a7c15
)

// steering returns, for each block, the variables that a branch or a packet offset may come to depend on.
func steering(order []*ir.Block, vars int) map[*ir.Block]ir.Set {
	sets := make(map[*ir.Block]ir.Set, len(order))
	for _, b := range slices.Backward(order) {
		s := ir.NewSet(vars)
		for _, next := range b.Next {
			s.Merge(sets[next])
		}
		if b.End.Op.Compares() {
			s.Read(&b.End)
		}
		for i := len(b.Instrs) - 1; i >= 0; i-- {
			in := &b.Instrs[i]
			steers := s.Has(in.Dst)
			s.Remove(in.Dst)
			switch {
			case in.Op == ir.Load, in.Op == ir.Store:
				s.Add(in.A.Var)
			case steers && in.Op.Computes():
				s.Read(in)
			}
		}
		sets[b] = s
	}
	return sets
}

// versions sorts the paths that reach a block into groups, each of which gets its own copy of it.
// Paths share a copy if they agree on the steering constants. Where that would give too many
// copies, the variables that tell the most paths apart are given up first, but the layout last.
func (o *optimizer) versions(b *ir.Block) [][]path {
	paths := o.arrivals[b]
	if len(paths) == 0 {
		return nil
	}
	if len(paths) == 1 || o.options.MostCopies == 1 {
		return [][]path{paths}
	}
	var layout, columns []int // positions in path.values
	i := 0
	for v := range o.live[b].All() {
		differs := func(p path) bool { return constantOf(p.values[i]) != constantOf(paths[0].values[i]) }
		if o.steering[b].Has(v) && slices.ContainsFunc(paths, differs) {
			if slices.Contains(o.options.Layout, v) {
				layout = append(layout, i)
			} else if o.definitions[v].ones <= widestFlag {
				columns = append(columns, i)
			}
		}
		i++
	}
	groups := group(paths, slices.Concat(layout, columns))
	for len(groups) > o.options.MostCopies {
		if len(columns) == 0 {
			layout, columns = nil, layout
		}
		worst, fewest := 0, len(paths)+1
		for i := range columns {
			if n := len(group(paths, slices.Concat(layout, columns[:i], columns[i+1:]))); n <= fewest {
				worst, fewest = i, n
			}
		}
		columns = slices.Delete(columns, worst, worst+1)
		groups = group(paths, slices.Concat(layout, columns))
	}
	if b.Odds == nil {
		return groups
	}
	var rare []path
	groups = slices.DeleteFunc(groups, func(g []path) bool {
		weight := 0.0
		for _, p := range g {
			weight += p.node.Weight
		}
		if weight < rarestCopy {
			rare = append(rare, g...)
		}
		return weight < rarestCopy
	})
	return append(groups, group(rare, layout)...)
}

// constantOf maps all variables to one operand, and leaves constants apart.
func constantOf(x ir.Operand) ir.Operand {
	x.Var = min(x.Var, 1)
	return x
}

// group gathers the paths that agree in the given columns. A clash of hashes would only cost speed.
func group(paths []path, columns []int) [][]path {
	var groups [][]path
	var hashes []uint64
	for _, p := range paths {
		var hash uint64
		for _, i := range columns {
			c := constantOf(p.values[i])
			hash = (hash ^ hash>>32 + c.Value<<1 + uint64(c.Var) + 1) * mixer
		}
		i := slices.Index(hashes, hash)
		if i < 0 {
			i, hashes, groups = len(groups), append(hashes, hash), append(groups, nil)
		}
		groups[i] = append(groups[i], p)
	}
	return groups
}
