package optimize

import (
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

// record is the cells of an array that one index leads to, each at its own Shift.
type record struct {
	array int32
	index ir.Operand
}

// claim is a Claim that has been made, and the fields that are written under it, as bits.
type claim struct {
	node    *node
	result  ir.Var
	written uint32
}

// claimRecords has a record found, checked and saved once, where it is first used, in place of
// at each read and write. It leaves alone what follows an instruction that cannot be undone.
func (o *optimizer) claimRecords(committed map[*ir.Block]bool) {
	written := map[record]bool{}
	for _, n := range o.nodes {
		for _, in := range n.Instrs {
			if in.Op == ir.Write && o.options.Claimable[in.Index] {
				written[record{in.Index, in.A}] = true
			}
		}
	}
	claims, byResult := map[record][]*claim{}, map[ir.Var]*claim{}
	for _, n := range o.nodes {
		for i := 0; i < len(n.Instrs) && !committed[&n.Block] && !n.Instrs[i].Op.Irrevocable(); i++ {
			in := n.Instrs[i]
			r := record{in.Index, in.A}
			if in.Op != ir.Read && in.Op != ir.Write || !written[r] {
				continue
			}
			at := slices.IndexFunc(claims[r], func(c *claim) bool { return c.node.dominates(n) })
			if at < 0 {
				c := &claim{node: n, result: o.newVar(definition{ones: ir.All})}
				at, claims[r], byResult[c.result] = len(claims[r]), append(claims[r], c), c
				n.Instrs = slices.Insert(n.Instrs, i, ir.Instr{Op: ir.Claim, Dst: c.result, Index: r.array, A: r.index})
				i++
			}
			n.Instrs[i] = claims[r][at].use(in)
		}
	}
	for _, n := range o.nodes {
		for i := range n.Instrs {
			if in := &n.Instrs[i]; in.Op == ir.Claim {
				in.Mask = uint64(byResult[in.Dst].written)
			}
		}
	}
}

// committed has the blocks that may follow an instruction which cannot be undone.
func (o *optimizer) committed() map[*ir.Block]bool {
	committed := map[*ir.Block]bool{}
	for _, n := range o.nodes {
		if committed[&n.Block] || n.Commits() {
			for _, next := range n.Next {
				committed[next] = true
			}
		}
	}
	return committed
}

// use returns a Read or a Write as it is done under the claim.
func (c *claim) use(in ir.Instr) ir.Instr {
	if in.A = c.result.Operand(); in.Op == ir.Read {
		in.Op = ir.ReadField
	} else {
		in.Op, c.written = ir.WriteField, c.written|1<<in.Shift
	}
	return in
}
