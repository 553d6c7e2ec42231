package optimize

import (
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

const (
	// mostSpeculated is the instructions and Selects that may take the place of a branch.
	mostSpeculated = 4
	// foregone is the odds under which a side is so rare that a processor will guess the branch.
	foregone = 0.03
)

// flattenBranches turns a branch that only chooses between values into Selects. Meters and
// queues are full of such minimums and maximums, which a processor cannot guess.
func (o *optimizer) flattenBranches() {
	nodeOf := make(map[*ir.Block]*node, len(o.nodes))
	for _, n := range o.nodes {
		nodeOf[&n.Block] = n
	}
	gone := map[*node]bool{}
	for _, n := range slices.Backward(o.nodes) { // inner branches first
		if !n.End.Op.Compares() {
			continue
		}
		yes, no := nodeOf[n.Next[0]], nodeOf[n.Next[1]]
		if yes.speculable() && no.speculable() && yes.Next[0] == no.Next[0] && o.flatten(n, yes, no, nodeOf[yes.Next[0]]) {
			gone[yes], gone[no] = true, true
		}
	}
	o.nodes = slices.DeleteFunc(o.nodes, func(n *node) bool { return gone[n] })
}

// speculable reports whether a side of a branch goes straight to a join, and may run needlessly.
func (n *node) speculable() bool {
	return n.End.Op == ir.Jump && !slices.ContainsFunc(n.Instrs, func(in ir.Instr) bool {
		return !in.Op.Computes() || in.Op == ir.Div || in.Op == ir.Mod || in.Op == ir.CRC
	})
}

// flatten does both sides' work in n, unless that would cost more than the branch.
func (o *optimizer) flatten(n, yes, no, join *node) bool {
	kept, dropped := slices.Index(join.from, yes), slices.Index(join.from, no)
	cost := len(yes.Instrs) + len(no.Instrs)
	for _, p := range join.phis {
		cost += int(ir.Bit(p.args[kept] != p.args[dropped]))
	}
	if cost > mostSpeculated || cost > 1 && min(yes.Weight, no.Weight) < foregone*n.Weight {
		return false
	}
	comparison := n.End
	comparison.Dst = o.newVar(definition{ones: 1})
	n.Instrs = slices.Concat(n.Instrs, yes.Instrs, no.Instrs)
	if comparison.Mask != 0 {
		part := extract(comparison.A, 0, comparison.Mask)
		part.Dst = o.newVar(definition{ones: part.Mask})
		n.Instrs, comparison.A, comparison.Mask = append(n.Instrs, part), part.Dst.Operand(), 0
	}
	n.Instrs = append(n.Instrs, comparison)
	for i := range join.phis {
		p := &join.phis[i]
		if a, b := p.args[kept], p.args[dropped]; a != b {
			chosen := o.newVar(definition{ones: o.ones(a) | o.ones(b)})
			n.Instrs = append(n.Instrs, ir.Instr{Op: ir.Select, Dst: chosen, A: comparison.Dst.Operand(), B: a, C: b})
			p.args[kept] = chosen.Operand()
		}
		p.args = slices.Delete(p.args, dropped, dropped+1)
	}
	join.from[kept] = n
	join.from = slices.Delete(join.from, dropped, dropped+1)
	n.End, n.Next = ir.Instr{Op: ir.Jump}, []*ir.Block{&join.Block}
	return true
}
