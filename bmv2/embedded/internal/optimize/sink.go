package optimize

import (
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

// sinker moves instructions down to where their results are needed. Paths that never need one
// then skip it, and fewer results wait in registers.
type sinker struct {
	*optimizer
	needed []*node // by variable: the deepest block that dominates all its readers so far
	// For the top of each block: the one whose table was applied last, if all paths agree, and
	// whether the packet may have been written.
	table     map[*ir.Block]*node
	committed map[*ir.Block]bool
}

func (o *optimizer) sink(committed map[*ir.Block]bool) {
	s := &sinker{o, make([]*node, len(o.definitions)), make(map[*ir.Block]*node, len(o.nodes)), committed}
	for _, n := range o.nodes {
		last := s.table[&n.Block]
		if n.End.Op == ir.Apply {
			last = n
		}
		for _, next := range n.Next {
			if other, seen := s.table[next]; seen && other != last {
				s.table[next] = nil
			} else {
				s.table[next] = last
			}
		}
	}
	for _, n := range slices.Backward(o.nodes) {
		s.visit(n)
	}
}

func (s *sinker) visit(n *node) {
	s.reads(n, n.End.A, n.End.B, n.End.C)
	s.reads(n, s.exits[n]...)
	for i := len(n.Instrs) - 1; i >= 0; i-- {
		in := n.Instrs[i]
		to := s.destination(&in, n)
		if s.reads(to, in.A, in.B, in.C); to == n {
			continue
		}
		first := slices.IndexFunc(to.Instrs, func(other ir.Instr) bool {
			return other.Op.Irrevocable() || other.A.Var == in.Dst || other.B.Var == in.Dst || other.C.Var == in.Dst
		})
		if first < 0 {
			first = len(to.Instrs)
		}
		n.Instrs, to.Instrs = slices.Delete(n.Instrs, i, i+1), slices.Insert(to.Instrs, first, in)
	}
	for _, p := range n.phis {
		for i, x := range p.args {
			s.reads(n.from[i], x)
		}
	}
}

func (s *sinker) reads(n *node, operands ...ir.Operand) {
	for _, x := range operands {
		if other := s.needed[x.Var]; other != nil && !x.IsConst() {
			s.needed[x.Var] = commonDominator(other, n)
		} else {
			s.needed[x.Var] = n
		}
	}
}

// destination is the block to which an instruction of n should move, or n.
func (s *sinker) destination(in *ir.Instr, n *node) *node {
	if !in.Op.Computes() && in.Op != ir.Arg && in.Op != ir.Load {
		return n
	}
	to := s.needed[in.Dst]
	for to != n && !s.holdsAt(in, n, to) {
		to = to.dominator
	}
	// To keep two operands waiting in place of one result pays only if the work is mostly saved.
	waiting := 0
	for _, x := range in.Operands() {
		waiting += int(ir.Bit(int(x.Var) >= s.vars))
	}
	if waiting > 1 && to.Weight > n.Weight/2 {
		return n
	}
	return to
}

// holdsAt reports whether an instruction of one block would give the same at the top of another.
func (s *sinker) holdsAt(in *ir.Instr, from, to *node) bool {
	switch in.Op {
	case ir.Arg:
		return s.table[&to.Block] == s.table[&from.Block] && s.table[&from.Block] != nil
	case ir.Load:
		return !s.committed[&to.Block]
	}
	return true
}
