package optimize

import (
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

// allocator packs the many variables of the new routine into few, above those of the old one.
// With each variable assigned once, taking the lowest free one in topological order is optimal.
type allocator struct {
	*optimizer
	first    ir.Var // of the new variables, and of their places
	scratch  ir.Var // the place after the registers, which breaks cycles of copies
	place    []ir.Var
	taken    []bool // by place, counted from first
	favoured []bool // by variable: it is to have one of the first ir.Registers places
}

// allocate renames the variables, turns phis and results into copies, and returns how many variables there are.
func (o *optimizer) allocate() int {
	a := &allocator{
		optimizer: o, first: ir.Var(o.vars), scratch: ir.Var(o.vars + ir.Registers),
		place: make([]ir.Var, len(o.definitions)), taken: make([]bool, ir.Registers+1),
	}
	for v := range o.vars {
		a.place[v] = ir.Var(v)
	}
	in, out := a.liveness()
	a.favour(in, out)
	for _, n := range o.nodes {
		clear(a.taken)
		for _, v := range in[n] {
			a.mark(v, true)
		}
		a.placePhis(n)
		a.placeInstrs(n, out[n])
		n.Instrs = append(n.Instrs, a.copies(n.Results, o.exits[n])...)
	}
	return o.vars + len(a.taken)
}

// liveness returns the variables that are live into each block, its phis aside, and out of it.
func (a *allocator) liveness() (in, out map[*node][]ir.Var) {
	in, out = make(map[*node][]ir.Var, len(a.nodes)), make(map[*node][]ir.Var, len(a.nodes))
	entering := make(map[*ir.Block][]ir.Var, len(a.nodes))
	for _, n := range slices.Backward(a.nodes) {
		live := out[n] // so far, what its successor's phis read
		for _, next := range n.Next {
			live = append(live, entering[next]...)
		}
		for _, x := range a.exits[n] {
			live = append(live, x.Var)
		}
		out[n] = a.tidy(append(live, n.End.A.Var, n.End.B.Var, n.End.C.Var))
		live = slices.Clone(out[n])
		var defined []ir.Var
		for _, instr := range n.Instrs {
			live, defined = append(live, instr.A.Var, instr.B.Var, instr.C.Var), append(defined, instr.Dst)
		}
		for _, p := range n.phis {
			defined = append(defined, p.dst)
			for i, from := range n.from {
				out[from] = append(out[from], p.args[i].Var)
			}
		}
		in[n] = slices.DeleteFunc(a.tidy(live), func(v ir.Var) bool { return slices.Contains(defined, v) })
		entering[&n.Block] = in[n]
	}
	return in, out
}

// tidy sorts variables, and leaves out repeats and the inputs, which stay where they are.
func (a *allocator) tidy(vars []ir.Var) []ir.Var {
	vars = slices.DeleteFunc(vars, func(v ir.Var) bool { return v < a.first })
	slices.Sort(vars)
	return slices.Compact(vars)
}

func (a *allocator) mark(v ir.Var, taken bool) {
	if v >= a.first {
		a.taken[a.place[v]-a.first] = taken
	}
}

// assign gives v the place of the first hint whose place is free, or else the lowest free one,
// among the registers or among the rest.
func (a *allocator) assign(v ir.Var, hints ...ir.Operand) {
	low, high := 0, ir.Registers
	if !a.favoured[v] {
		if low = ir.Registers + 1; !slices.Contains(a.taken[low:], false) {
			a.taken = append(a.taken, false)
		}
		high = len(a.taken)
	}
	free := low + slices.Index(a.taken[low:high], false)
	for _, hint := range slices.Backward(hints) {
		if i := int(a.place[hint.Var] - a.first); low <= i && i < high && !a.taken[i] {
			free = i
		}
	}
	a.place[v], a.taken[free] = a.first+ir.Var(free), true
}

func (a *allocator) placePhis(n *node) {
	var dsts []ir.Var
	for _, p := range n.phis {
		a.assign(p.dst, p.args...)
		dsts = append(dsts, p.dst)
	}
	for i, from := range n.from {
		var srcs []ir.Operand
		for _, p := range n.phis {
			srcs = append(srcs, p.args[i])
		}
		from.Instrs = append(from.Instrs, a.copies(dsts, srcs)...)
	}
}

func (a *allocator) placeInstrs(n *node, liveOut []ir.Var) {
	lastUse := map[ir.Var]int{}
	for i := range n.Instrs {
		for _, x := range n.Instrs[i].Operands() {
			lastUse[x.Var] = i
		}
	}
	for i := range n.Instrs {
		in := &n.Instrs[i]
		for _, x := range in.Operands() {
			if _, outlives := slices.BinarySearch(liveOut, x.Var); !outlives && lastUse[x.Var] == i {
				a.mark(x.Var, false)
			}
		}
		if in.Dst != 0 {
			a.assign(in.Dst, in.A)
			in.Idle = a.idleRegisters()
			if _, outlives := slices.BinarySearch(liveOut, in.Dst); !outlives && lastUse[in.Dst] == 0 {
				a.mark(in.Dst, false) // the unused result of an instruction with an effect
			}
		}
		a.rename(in)
	}
	a.rename(&n.End)
}

func (a *allocator) idleRegisters() (idle uint16) {
	for i, taken := range a.taken[:ir.Registers] {
		idle |= uint16(ir.Bit(!taken)) << i
	}
	return idle
}

func (a *allocator) rename(in *ir.Instr) {
	in.Dst = a.place[in.Dst]
	for _, x := range in.Operands() {
		x.Var = a.place[x.Var]
	}
}

// copies returns instructions that act as if all the copies were made at once.
func (a *allocator) copies(dsts []ir.Var, srcs []ir.Operand) (ordered []ir.Instr) {
	var pending []ir.Instr
	for i, dst := range dsts {
		move := ir.Move(dst, srcs[i])
		if a.rename(&move); move.Dst != move.A.Var {
			pending = append(pending, move)
		}
	}
	readers := make(map[ir.Var]int, len(pending))
	for _, move := range pending {
		readers[move.A.Var]++
	}
	for len(pending) > 0 {
		i := slices.IndexFunc(pending, func(move ir.Instr) bool { return readers[move.Dst] == 0 })
		if i < 0 { // only cycles are left
			i = 0
			saved := pending[i].Dst
			ordered = append(ordered, ir.Move(a.scratch, saved.Operand()))
			readers[saved] = 0
			for j := range pending {
				if pending[j].A.Var == saved {
					pending[j].A.Var = a.scratch
				}
			}
		}
		ordered = append(ordered, pending[i])
		readers[pending[i].A.Var]--
		pending[i] = pending[0]
		pending = pending[1:]
	}
	return ordered
}
