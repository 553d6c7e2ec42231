package lower

import (
	"math/big"

	"p4fair/bmv2/embedded/internal/bmjson"
	"p4fair/bmv2/embedded/internal/ir"
)

// BMv2 computes with integers of any size. A value is the lowest 64 bits of one, which is all
// that most programs need, with a bound on the whole and a way to the rest (wide.go).
type value struct {
	ir.Operand
	span
	upper upperWords // it may be nil if the span is at most a word
}

// span bounds a value: it fits in so many bits, in two's complement if it may be negative.
type span struct {
	bits   int
	signed bool
}

// unbounded stands for any number of bits.
const unbounded = 1 << 20

func boolean(x ir.Operand) value { return value{Operand: x, span: span{bits: 1}} }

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
		return t.args[v.Index]()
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
	s := span{bits: n.BitLen()}
	if n.Sign() < 0 {
		s = span{new(big.Int).Not(n.Int).BitLen() + 1, true}
	}
	return fromWords(s, func(i int) ir.Operand { return ir.Const(n.Bits(i * wordBits)) })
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
		return boolean(t.header(v.Right).valid.Operand())
	case "valid_union":
		return boolean(t.unionIsValid(t.union(v.Right)))
	case "last_stack_index":
		return value{Operand: ir.Const(uint64(uint32(t.extracted(v.Right) - 1))), span: span{bits: 32}}
	case "size_stack":
		return value{Operand: ir.Const(uint64(t.extracted(v.Right))), span: span{bits: 32}}
	case "b2d":
		return t.value(v.Right)
	case "row": // TNA: the number of the entry that the table found
		return unsigned(t.compute(ir.Instr{Op: ir.Row}))
	case "checksum": // TNA: the Internet checksum of words whose sum is given
		return value{Operand: t.compute(ir.Instr{Op: ir.OnesFold, A: t.value(v.Right).Operand}), span: span{bits: 16}}
	case "d2b", "not", "==", "!=", "<", "<=", ">", ">=":
		return t.truth(t.comparison(v))
	case "~":
		x := t.value(v.Right)
		return fromWords(x.asSigned(), func(i int) ir.Operand { return t.binary(ir.Xor, t.word(x, i), ir.Const(ir.All)) })
	case "?":
		return t.either(t.value(v.Cond), t.value(v.Left), t.value(v.Right))
	case "two_comp_mod":
		return t.extend(t.value(v.Left), t.width(v))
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

func (t *translator) truth(comparison ir.Instr) value {
	return boolean(t.binary(comparison.Op, comparison.A, comparison.B))
}

func (t *translator) either(condition, yes, no value) value {
	return fromWords(yes.union(no.span), func(i int) ir.Operand { return t.choose(condition.Operand, t.word(yes, i), t.word(no, i)) })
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
		if t.whole(name, b.span); a.bits > wordBits {
			return t.wideShiftRight(a, b)
		}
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
	if s.bits <= wordBits {
		return value{Operand: t.binary(op, a.Operand, b.Operand), span: s}
	}
	upper := t.upperBitwise(op, a, b)
	switch op {
	case ir.Add, ir.Sub:
		upper = t.upperSum(op, a, b)
	case ir.Mul:
		upper = t.upperProduct(a, b)
	case ir.Shl:
		upper = t.upperShiftLeft(a, b)
	}
	return value{t.binary(op, a.Operand, b.Operand), s, once(upper)}
}

// width returns the width that a cast asks for.
func (t *translator) width(cast *bmjson.Value) int {
	width := t.small(cast.Right)
	if width == 0 || width > maxFieldBits {
		t.fail("%s to %d bits is not supported", cast.Op, width)
	}
	return width
}

// extend returns the low bits of a value as a signed one.
func (t *translator) extend(x value, width int) value {
	return fromWords(span{width, true}, func(i int) ir.Operand {
		if spare := (i+1)*wordBits - width; spare > 0 {
			return t.compute(ir.Instr{Op: ir.Extend, A: t.word(x, i), Shift: uint8(spare)})
		}
		return t.word(x, i)
	})
}

// saturate translates |+| and |-|, which come as a cast of the exact sum or difference.
func (t *translator) saturate(cast *bmjson.Value) value {
	width, inner, signed := t.width(cast), cast.Left, cast.Op == "sat_cast"
	if inner == nil || inner.Op != "+" && inner.Op != "-" {
		return t.clamp(t.value(inner), span{width, signed})
	}
	a, b := t.value(inner.Left), t.value(inner.Right)
	if s := a.union(b.span); signed || s.signed || s.bits > width || width > wordBits {
		return t.clamp(t.arithmetic(inner.Op, a, b), span{width, signed})
	}
	if inner.Op == "-" {
		return value{Operand: t.binary(ir.Monus, a.Operand, b.Operand), span: span{bits: width}}
	}
	// a |+| b is top - ((top - a) |-| b), in which nothing can overflow.
	top := ir.Const(ir.Ones(width))
	room := t.binary(ir.Monus, t.binary(ir.Xor, a.Operand, top), b.Operand)
	return value{Operand: t.binary(ir.Xor, room, top), span: span{bits: width}}
}

// clamp returns the value nearest to x within a span.
func (t *translator) clamp(x value, s span) value {
	beyond, least := new(big.Int).Lsh(big.NewInt(1), uint(s.bits)), new(big.Int)
	if s.signed {
		least.Neg(beyond.Rsh(beyond, 1))
	}
	low, high := t.constant(bmjson.Number{Int: least}), t.constant(bmjson.Number{Int: beyond.Sub(beyond, big.NewInt(1))})
	x = t.either(t.truth(t.compare(ir.Lt, x, low)), low, t.either(t.truth(t.compare(ir.Lt, high, x)), high, x))
	x.span = s
	return x
}

// comparison returns any boolean expression as a comparison of two operands.
func (t *translator) comparison(v *bmjson.Value) ir.Instr {
	switch v.Op {
	case "d2b":
		return ir.Instr{Op: ir.Ne, A: t.anyBit(t.value(v.Right))}
	case "not":
		return ir.Instr{Op: ir.Eq, A: t.value(v.Right).Operand}
	case "==", "!=", "<", "<=", ">", ">=":
	default:
		return ir.Instr{Op: ir.Ne, A: t.value(v).Operand}
	}
	a, b := t.value(v.Left), t.value(v.Right)
	if v.Op[0] == '>' {
		a, b = b, a
	}
	return t.compare(map[string]ir.Op{"==": ir.Eq, "!=": ir.Ne, "<": ir.Lt, ">": ir.Lt, "<=": ir.Le, ">=": ir.Le}[v.Op], a, b)
}

func (t *translator) compare(op ir.Op, a, b value) ir.Instr {
	s := a.union(b.span)
	if s.bits > wordBits {
		return t.wideComparison(op, a, b)
	}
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
		t.withIndexes([]bmjson.Value{*v}, no, func() {
			t.end(t.comparison(v), yes, no)
			t.block = new(ir.Block)
		})
	}
}
