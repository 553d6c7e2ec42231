package optimize

import (
	"math/bits"

	"p4fair/bmv2/embedded/internal/ir"
)

// availability says that an instruction's result is at hand in the blocks that one dominates.
type availability struct {
	ir.Instr
	node    *node
	result  ir.Operand
	earlier int32 // the last before it with the same hash, counted from 1
}

// hash spares a map the Instr itself as its key, which is slow to hash and to move.
func hash(in *ir.Instr) (h uint64) {
	small := uint64(in.Op) | uint64(in.Shift)<<8 | uint64(in.A.Var)<<16 | uint64(in.B.Var)<<40
	for _, word := range [...]uint64{small, in.A.Value, in.B.Value, in.Mask} {
		h = (h ^ h>>32 + word) * mixer
	}
	return h
}

func (o *optimizer) remember(in ir.Instr, n *node, result ir.Operand) {
	h := hash(&in)
	o.available = append(o.available, availability{in, n, result, o.latest[h]})
	o.latest[h] = int32(len(o.available))
}

func (o *optimizer) recall(in ir.Instr) (ir.Operand, bool) {
	for i := o.latest[hash(&in)]; i > 0; i = o.available[i-1].earlier {
		if a := &o.available[i-1]; a.Instr == in && a.node.dominates(o.current) {
			return a.result, true
		}
	}
	return ir.Operand{}, false
}

// emit returns the result of an instruction, and adds it to the current block unless that is known.
func (o *optimizer) emit(in ir.Instr, hasResult bool) ir.Operand {
	computes := in.Op.Computes()
	for computes {
		if in.A.IsConst() && in.B.IsConst() && in.C.IsConst() {
			return ir.Const(in.Eval(in.A.Value, in.B.Value, in.C.Value))
		}
		if in.IsMove() {
			return in.A
		}
		simpler := o.simplify(in)
		if simpler == in {
			break
		}
		in = simpler
	}
	if computes {
		if result, ok := o.recall(in); ok {
			return result
		}
	}
	var dst ir.Var
	if hasResult {
		dst = o.newVar(definition{in, computes, o.resultOnes(in)})
	}
	if computes {
		o.remember(in, o.current, dst.Operand())
	}
	in.Dst = dst
	o.current.Instrs = append(o.current.Instrs, in)
	return dst.Operand()
}

// ones returns the bits that can be set in an operand.
func (o *optimizer) ones(x ir.Operand) uint64 {
	if x.IsConst() {
		return x.Value
	}
	return o.definitions[x.Var].ones
}

func (o *optimizer) resultOnes(in ir.Instr) uint64 {
	a, b := o.ones(in.A), o.ones(in.B)
	switch in.Op {
	case ir.Extract, ir.Insert, ir.And, ir.Or:
		return in.Eval(a, b, 0)
	case ir.Xor:
		return (a | b) & in.Mask
	case ir.Add:
		return ir.Ones(bits.Len64(a|b)+1) & in.Mask
	case ir.Mul:
		return ir.Ones(bits.Len64(a)+bits.Len64(b)) & in.Mask
	case ir.Shr, ir.Div, ir.Mod:
		return ir.Ones(bits.Len64(a)) & in.Mask
	case ir.Sub, ir.Shl, ir.Sar, ir.Load, ir.Arg, ir.Read:
		return in.Mask
	case ir.Monus:
		return ir.Ones(bits.Len64(a))
	case ir.Select:
		return b | o.ones(in.C)
	case ir.OnesFold:
		return ir.Ones(16)
	}
	if in.Op.Compares() {
		return 1
	}
	return ir.All
}

// source returns the instruction that computed an operand, if it has the given Op.
func (o *optimizer) source(x ir.Operand, op ir.Op) (ir.Instr, bool) {
	d := o.definitions[x.Var]
	return d.Instr, d.computed && d.Op == op
}

func extract(x ir.Operand, shift uint8, mask uint64) ir.Instr {
	return ir.Instr{Op: ir.Extract, A: x, Shift: shift, Mask: mask}
}

func copyOf(x ir.Operand) ir.Instr { return extract(x, 0, ir.All) }

var zero = ir.Const(0)

// simplify takes one step towards a cheaper instruction with the same result.
func (o *optimizer) simplify(in ir.Instr) ir.Instr {
	switch {
	case in.Op == ir.Extract:
		return o.simplifyExtract(in)
	case in.Op == ir.Insert:
		return o.simplifyInsert(in)
	case in.Op.Compares():
		return o.simplifyComparison(in)
	case in.Op == ir.Select && in.A == zero:
		return copyOf(in.C)
	case in.Op == ir.Select && in.A.IsConst():
		return copyOf(in.B)
	case in.Op.Commutes() && in.A.IsConst():
		in.A, in.B = in.B, in.A
	case in.Op.Masks() && in.B.IsConst():
		return withConstant(in, in.B.Value)
	case in.Op == ir.Or:
		return o.simplifyOr(in)
	}
	return in
}

func withConstant(in ir.Instr, c uint64) ir.Instr {
	powerOfTwo, log := bits.OnesCount64(c) == 1, uint64(bits.TrailingZeros64(c))
	switch op := in.Op; {
	case op == ir.And:
		return extract(in.A, 0, c&in.Mask)
	case c == 0 && (op == ir.Mul || op == ir.Div || op == ir.Mod), c >= 64 && (op == ir.Shl || op == ir.Shr):
		return copyOf(zero)
	case c == 0:
		return extract(in.A, 0, in.Mask)
	case op == ir.Shr:
		return extract(in.A, uint8(c), in.Mask)
	case op == ir.Shl:
		return ir.Instr{Op: ir.Insert, B: in.A, Shift: uint8(c), Mask: in.Mask}
	case op == ir.Mul && powerOfTwo:
		in.Op, in.B = ir.Shl, ir.Const(log)
	case op == ir.Div && powerOfTwo:
		in.Op, in.B = ir.Shr, ir.Const(log)
	case op == ir.Mod && powerOfTwo:
		in.Op, in.B = ir.And, ir.Const(c-1)
	}
	return in
}

func (o *optimizer) simplifyExtract(in ir.Instr) ir.Instr {
	possible := o.ones(in.A) >> in.Shift
	wanted := possible & in.Mask << in.Shift // the bits of A that reach the result
	d := o.definitions[in.A.Var]
	switch {
	case wanted == 0:
		return copyOf(zero)
	case possible&^in.Mask == 0 && in.Mask != ir.All:
		return extract(in.A, in.Shift, ir.All)
	case !d.computed:
	case d.Op == ir.Extract && d.Shift+in.Shift < 64:
		return extract(d.A, d.Shift+in.Shift, d.Mask>>in.Shift&in.Mask)
	case d.Op == ir.Insert && wanted&d.Mask == 0:
		return extract(d.A, in.Shift, wanted>>in.Shift)
	case d.Op == ir.Insert && wanted&^d.Mask == 0 && in.Shift >= d.Shift:
		return extract(d.B, in.Shift-d.Shift, wanted>>in.Shift)
	case in.Shift == 0 && (d.Op.Masks() || d.Op == ir.Insert && d.A == zero):
		d.Mask &= in.Mask
		return d.Instr
	}
	return in
}

func (o *optimizer) simplifyInsert(in ir.Instr) ir.Instr {
	part, isExtract := o.source(in.B, ir.Extract)
	whole, isInsert := o.source(in.A, ir.Insert)
	switch {
	case o.ones(in.B)<<in.Shift&in.Mask == 0:
		return extract(in.A, 0, ^in.Mask)
	case in.A == zero && in.Shift == 0:
		return extract(in.B, 0, in.Mask)
	case in.B.IsConst() && in.Shift != 0:
		in.B, in.Shift = ir.Const(in.B.Value<<in.Shift&in.Mask), 0
	case in.B.IsConst() && isInsert && whole.B.IsConst() && whole.Shift == 0:
		in.A, in.B, in.Mask = whole.A, ir.Const(in.Eval(whole.B.Value&whole.Mask, in.B.Value, 0)), in.Mask|whole.Mask
	case isInsert && whole.A != zero && whole.Mask&^in.Mask == 0:
		in.A = whole.A
	case o.ones(in.A)&^in.Mask == 0 && in.A != zero:
		in.A = zero
	case isExtract && part.Shift == 0 && in.Mask>>in.Shift&^part.Mask == 0:
		in.B = part.A
	}
	return in
}

// simplifyOr makes one instruction of a concatenation.
func (o *optimizer) simplifyOr(in ir.Instr) ir.Instr {
	for _, pair := range [][2]ir.Operand{{in.A, in.B}, {in.B, in.A}} {
		high, ok := o.source(pair[0], ir.Insert)
		if low := o.ones(pair[1]); ok && high.A == zero && low&o.ones(pair[0]) == 0 && low&^in.Mask == 0 {
			high.A, high.Mask = pair[1], o.ones(pair[0])&in.Mask
			return high
		}
	}
	return in
}

func (o *optimizer) simplifyComparison(in ir.Instr) ir.Instr {
	truth := func(b bool) ir.Instr { return copyOf(ir.Const(ir.Bit(b))) }
	equality, ones := in.Op == ir.Eq || in.Op == ir.Ne, o.ones(in.A)
	switch {
	case in.Mask != 0: // it has no meaning here, and would hide that two comparisons are the same
		in.Mask = 0
	case in.A == in.B:
		return truth(in.Eval(0, 0, 0) != 0)
	case equality && (in.A.IsConst() || in.B.Var > in.A.Var):
		in.A, in.B = in.B, in.A
	case !in.B.IsConst():
	case equality && in.B.Value&^ones != 0:
		return truth(in.Op == ir.Ne)
	case (in.Op == ir.Lt || in.Op == ir.Le) && ones < in.B.Value:
		return truth(true)
	case equality && ones == 1: // A is a boolean
		same, d := (in.Op == ir.Eq) == (in.B.Value == 1), o.definitions[in.A.Var]
		if d.computed && d.Op.Compares() {
			if same {
				return d.Instr
			}
			return d.Negation()
		}
		if same {
			return copyOf(in.A)
		}
	}
	return in
}
