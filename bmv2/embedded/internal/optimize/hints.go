package optimize

import (
	"math/bits"

	"p4fair/bmv2/embedded/internal/ir"
)

// addHints passes on to the code generator what is known of operands' bits.
func (o *optimizer) addHints() {
	for _, n := range o.nodes {
		for i := range n.Instrs {
			switch in := &n.Instrs[i]; in.Op {
			case ir.Read, ir.Write:
				o.splitIndex(in)
			case ir.Insert:
				if o.ones(in.A)&in.Mask == 0 {
					in.Index |= ir.GapIsClear
				}
				if o.ones(in.B)<<in.Shift&^in.Mask == 0 {
					in.Index |= ir.FitsGap
				}
			case ir.Add, ir.Mul, ir.And, ir.Or, ir.Xor:
				unmasked := *in
				if unmasked.Mask = ir.All; o.resultOnes(unmasked)&^in.Mask == 0 {
					in.Mask = ir.All
				}
			}
		}
		if n.End.Op == ir.Eq || n.End.Op == ir.Ne {
			o.testInPlace(&n.End)
		}
	}
}

// testInPlace has a branch test some bits of a word for zero where they are, in place of their Extract.
func (o *optimizer) testInPlace(branch *ir.Instr) {
	if part, ok := o.source(branch.A, ir.Extract); ok && branch.B == zero {
		branch.A, branch.Mask = part.A, part.Mask<<part.Shift&o.ones(part.A)
	}
}

// fuseSelects marks the comparisons whose results can stay in the processor's flags.
func (o *optimizer) fuseSelects() {
	reads := make([]int32, len(o.definitions))
	for _, n := range o.nodes {
		n.eachRead(o.exits[n], func(x ir.Operand) { reads[x.Var]++ })
	}
	for _, n := range o.nodes {
		for i := range n.Instrs {
			in, selects := &n.Instrs[i], 0
			for _, next := range n.Instrs[i+1:] {
				if next.Op != ir.Select || next.A.Var != in.Dst {
					break
				}
				selects++
			}
			if in.Op.Compares() && selects > 0 && reads[in.Dst] == int32(selects) {
				in.Index = int32(selects)
			}
		}
	}
}

// eachRead visits all operands of the block, and the results that it leaves.
func (n *node) eachRead(results []ir.Operand, visit func(ir.Operand)) {
	for _, p := range n.phis {
		for _, x := range p.args {
			visit(x)
		}
	}
	for _, in := range n.Instrs {
		visit(in.A)
		visit(in.B)
		visit(in.C)
	}
	for _, x := range append([]ir.Operand{n.End.A, n.End.B, n.End.C}, results...) {
		visit(x)
	}
}

// splitIndex takes the constant that picks a field of a record out of a cell's index. The
// record's index then serves all of its fields.
func (o *optimizer) splitIndex(in *ir.Instr) {
	if o.options.Arrays[in.Index]%ir.LongestRecord != 0 { // the array might end within the record
		return
	}
	d := o.definitions[in.A.Var]
	if !d.computed || d.Op != ir.Or && d.Op != ir.Add || !d.B.IsConst() || d.B.Value >= ir.LongestRecord {
		return
	}
	if record := o.ones(d.A); record&ir.Ones(bits.Len64(d.B.Value)) == 0 && (record|d.B.Value)&^d.Mask == 0 {
		in.A, in.Shift = d.A, uint8(d.B.Value)
	}
}
