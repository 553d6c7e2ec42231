package lower

import (
	"math/big"

	"p4fair/bmv2/embedded/internal/bmjson"
	"p4fair/bmv2/embedded/internal/ir"
)

// BMv2 computes with integers of any size, and we compute modulo 2^64. The two agree on the low
// bits of sums, products and bitwise operations. Any other operator needs its operands whole, so
// each value carries a bound, and a program that could overstep 64 bits there is refused.
type value struct {
	ir.Operand
	span
}

// span bounds a value: it fits in so many bits, in two's complement if it may be negative.
type span struct {
	bits   int
	signed bool
}

// unbounded stands for any number of bits.
const unbounded = 1 << 20

var boolean = span{bits: 1}

func (s span) asSigned() span {
	if s.signed {
		return s
	}
	return span{s.bits + 1, true}
}

func (s span) grow(bits int) span { return span{min(s.bits+bits, unbounded), s.signed} }

func (s span) union(o span) span {
	if s.signed != o.signed {
		s, o = s.asSigned(), o.asSigned()
	}
	return span{max(s.bits, o.bits), s.signed}
}

func (s span) intersection(o span) span {
	switch {
	case s.signed && o.signed:
		return s.union(o)
	case s.signed, !o.signed && o.bits < s.bits:
		return o
	default:
		return s
	}
}

func (t *translator) whole(op string, s span) {
	if s.bits > wordBits {
		t.fail("operator %s on a value wider than %d bits is not supported", op, wordBits)
	}
}

func (t *translator) value(v *bmjson.Value) value {
	if v == nil {
		t.fail("an operand is missing")
	}
	switch v.Type {
	case "hexstr", "bool":
		return t.constant(v.Number)
	case "field", "stack_field":
		return t.read(t.field(v))
	case "runtime_data", "local":
		if v.Index >= len(t.args) {
			t.fail("there is no parameter %d", v.Index)
		}
		arg := t.args[v.Index]
		if arg.Var != 0 {
			arg.Operand = t.compute(ir.Instr{Op: ir.Arg, Index: int32(v.Index), Mask: ir.Ones(arg.bits)})
		}
		return arg
	case "lookahead":
		return t.lookahead(v.Index, v.Width)
	case "expression":
		return t.operation(v)
	}
	t.fail("an operand of type %q is not supported", v.Type)
	return value{}
}

func (t *translator) constant(n bmjson.Number) value {
	if n.Int == nil {
		t.fail("a constant has no value")
	}
	if n.Sign() < 0 {
		return value{ir.Const(n.Bits(0)), span{new(big.Int).Not(n.Int).BitLen() + 1, true}}
	}
	return value{ir.Const(n.Bits(0)), span{bits: n.BitLen()}}
}

// small returns a constant that gives a width, a count or a position.
func (t *translator) small(v *bmjson.Value) int {
	n := t.value(v)
	if !n.IsConst() || n.signed || n.bits > 16 {
		t.fail("expected a small constant")
	}
	return int(n.Value)
}

func (t *translator) operation(v *bmjson.Value) value {
	switch v.Op {
	case "access_field":
		return t.read(t.field(v))
	case "valid":
		return value{t.header(v.Right).valid.Operand(), boolean}
	case "last_stack_index":
		return value{ir.Const(uint64(uint32(t.extracted(v.Right) - 1))), span{bits: 32}}
	case "size_stack":
		return value{ir.Const(uint64(t.extracted(v.Right))), span{bits: 32}}
	case "b2d":
		return t.value(v.Right)
	case "d2b", "not", "==", "!=", "<", "<=", ">", ">=":
		c := t.comparison(v)
		return value{t.binary(c.Op, c.A, c.B), boolean}
	case "~":
		x := t.value(v.Right)
		return value{t.binary(ir.Xor, x.Operand, ir.Const(ir.All)), x.asSigned()}
	case "?":
		condition, yes, no := t.value(v.Cond), t.value(v.Left), t.value(v.Right)
		return value{t.choose(condition.Operand, yes.Operand, no.Operand), yes.union(no.span)}
	case "two_comp_mod":
		return t.extend(t.value(v.Left).Operand, t.width(v))
	case "usat_cast", "sat_cast":
		return t.saturate(v)
	case "-":
		if v.Left == nil {
			return t.arithmetic(v.Op, value{}, t.value(v.Right))
		}
	case "+", "*", "/", "%", "&", "|", "^", "<<", ">>", "and", "or":
	default:
		t.fail("operator %q is not supported", v.Op)
	}
	return t.arithmetic(v.Op, t.value(v.Left), t.value(v.Right))
}

func (t *translator) arithmetic(name string, a, b value) value {
	var op ir.Op
	s := a.union(b.span)
	switch name {
	case "+":
		op, s = ir.Add, s.grow(1)
	case "-":
		op, s = ir.Sub, span{s.bits, true}.grow(1)
	case "*":
		op, s = ir.Mul, span{a.bits, s.signed}.grow(b.bits)
	case "&", "and":
		op, s = ir.And, a.intersection(b.span)
	case "|", "or":
		op = ir.Or
	case "^":
		op = ir.Xor
	case "<<":
		t.whole(name, b.span)
		op, s = ir.Shl, a.grow(unbounded)
		if b.IsConst() {
			s = a.grow(int(min(b.Value, unbounded)))
		}
	case ">>":
		t.whole(name, a.span)
		t.whole(name, b.span)
		op, s = ir.Shr, a.span
		if a.signed {
			op = ir.Sar
		}
	default:
		t.whole(name, s)
		if s.signed {
			t.fail("operator %s on a signed value is not supported", name)
		}
		if op = ir.Mod; name == "/" {
			op = ir.Div
		}
	}
	return value{t.binary(op, a.Operand, b.Operand), s}
}

// width returns the width that a cast asks for.
func (t *translator) width(cast *bmjson.Value) int {
	width := t.small(cast.Right)
	if width == 0 || width > wordBits {
		t.fail("%s to %d bits is not supported", cast.Op, width)
	}
	return width
}

func (t *translator) extend(x ir.Operand, width int) value {
	if width < wordBits {
		x = t.compute(ir.Instr{Op: ir.Extend, A: x, Shift: uint8(wordBits - width)})
	}
	return value{x, span{width, true}}
}

// saturate translates |+| and |-|, which come as a cast of the exact sum or difference.
func (t *translator) saturate(cast *bmjson.Value) value {
	width, inner := t.width(cast), cast.Left
	if inner == nil || inner.Op != "+" && inner.Op != "-" {
		t.fail("%s of anything but a sum or difference is not supported", cast.Op)
	}
	a, b := t.value(inner.Left), t.value(inner.Right)
	if cast.Op == "sat_cast" {
		exact := t.arithmetic(inner.Op, a, b)
		t.whole(cast.Op, exact.asSigned())
		low, high := ir.Const(^ir.Ones(width-1)), ir.Const(ir.Ones(width-1))
		x := t.choose(t.binary(ir.LtSigned, exact.Operand, low), low, exact.Operand)
		return value{t.choose(t.binary(ir.LtSigned, high, x), high, x), span{width, true}}
	}
	if s := a.union(b.span); s.signed || s.bits > width {
		t.fail("%s of operands wider than its result is not supported", cast.Op)
	}
	if inner.Op == "-" {
		return value{t.binary(ir.Monus, a.Operand, b.Operand), span{bits: width}}
	}
	// a |+| b is top - ((top - a) |-| b), in which nothing can overflow.
	top := ir.Const(ir.Ones(width))
	room := t.binary(ir.Monus, t.binary(ir.Xor, a.Operand, top), b.Operand)
	return value{t.binary(ir.Xor, room, top), span{bits: width}}
}

// comparison returns any boolean expression as a comparison of two operands.
func (t *translator) comparison(v *bmjson.Value) ir.Instr {
	switch v.Op {
	case "d2b":
		x := t.value(v.Right)
		t.whole(v.Op, x.span)
		return ir.Instr{Op: ir.Ne, A: x.Operand}
	case "not":
		return ir.Instr{Op: ir.Eq, A: t.value(v.Right).Operand}
	case "==", "!=", "<", "<=", ">", ">=":
	default:
		return ir.Instr{Op: ir.Ne, A: t.value(v).Operand}
	}
	a, b := t.value(v.Left), t.value(v.Right)
	s := a.union(b.span)
	t.whole(v.Op, s)
	if v.Op[0] == '>' {
		a, b = b, a
	}
	op := map[string]ir.Op{"==": ir.Eq, "!=": ir.Ne, "<": ir.Lt, ">": ir.Lt, "<=": ir.Le, ">=": ir.Le}[v.Op]
	if s.signed && op >= ir.Lt {
		op += ir.LtSigned - ir.Lt
	}
	return ir.Instr{Op: op, A: a.Operand, B: b.Operand}
}

// branch ends the current block with a test of a boolean expression.
func (t *translator) branch(v *bmjson.Value, yes, no *ir.Block) {
	if v == nil {
		t.fail("an operand is missing")
	}
	switch v.Op {
	case "not":
		t.branch(v.Right, no, yes)
	case "b2d":
		t.branch(v.Right, yes, no)
	case "and":
		t.branch(v.Left, t.aside(func() { t.branch(v.Right, yes, no) }), no)
	case "or":
		t.branch(v.Left, yes, t.aside(func() { t.branch(v.Right, yes, no) }))
	default:
		t.statement()
		t.end(t.comparison(v), yes, no)
	}
}
