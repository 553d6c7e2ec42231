//go:build !purego

package vm

import (
	"math"
	"math/bits"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/x86"
)

// compare sets the flags, and returns the condition under which the comparison holds.
func (g *generator) compare(op ir.Op, in *instr) x86.Condition {
	a, b, condition := in.a, in.b, conditions[op]
	if _, isConst := g.constant(a); isConst {
		a, b, condition = b, a, condition.Swapped()
	}
	r, inRegister := g.holder(b)
	switch value, short := g.short(b); {
	case short:
		g.CompareConst(g.place(a), value)
	case inRegister:
		g.Do(x86.Cmp, r, g.place(a))
		return condition.Swapped()
	default:
		g.operate(x86.Cmp, g.held(a, ax), b)
	}
	return condition
}

// mask may use DX.
func (g *generator) mask(r x86.Reg, mask uint64) {
	switch mask {
	case ir.All:
	case math.MaxUint32:
		g.Do32(x86.Mov, r, x86.R(r))
	case math.MaxUint16:
		g.Do32(x86.MovLow16, r, x86.R(r))
	default:
		g.DoConst(x86.And, r, mask, dx)
	}
}

var (
	arithmetic = map[ir.Op]x86.Op{ir.Add: x86.Add, ir.Sub: x86.Sub, ir.Mul: x86.Mul, ir.And: x86.And, ir.Or: x86.Or, ir.Xor: x86.Xor}
	conditions = map[ir.Op]x86.Condition{
		ir.Eq: x86.Equal, ir.Ne: x86.NotEqual, ir.Lt: x86.Below, ir.Le: x86.BelowOrEqual, ir.LtSigned: x86.Less, ir.LeSigned: x86.LessOrEqual,
	}
)

// assign works a result out in its own register, unless it has none or an operand is still needed from there.
func (g *generator) assign(in instr) {
	op := ir.Op(in.op)
	if op.Commutes() && (in.dst == in.b || in.b == g.inAX && in.dst != in.a) {
		in.a, in.b = in.b, in.a
	}
	r, ok := g.register(in.dst)
	if !ok {
		r = g.borrow(&in)
	} else if op != ir.Select && (in.dst == in.b && op != ir.Insert || in.dst == in.c) {
		r = ax
	}
	if !g.compute(r, op, &in) {
		g.leave(g.pc)
		return
	}
	if op.Masks() && op != ir.Load {
		g.mask(r, in.mask)
	}
	if own, ok := g.register(in.dst); !ok {
		g.Store(g.inMemory(in.dst), r)
		g.keep(r, in.dst)
	} else if r != own {
		g.Do(x86.Mov, own, x86.R(r))
	}
}

// compute emits code that leaves a result in r, not yet masked. It reports false if only Go can give it.
func (g *generator) compute(r x86.Reg, op ir.Op, in *instr) bool {
	switch op {
	case ir.Extract:
		g.load(r, in.a)
		g.Shift(x86.Shr, r, in.shift)
	case ir.Insert:
		g.insert(r, in)
	case ir.Add:
		g.add(r, in)
	case ir.Sub, ir.Mul, ir.And, ir.Or, ir.Xor:
		g.load(r, in.a)
		g.operate(arithmetic[op], r, in.b)
	case ir.Shl:
		g.shift(r, x86.Shl, in)
	case ir.Shr:
		g.shift(r, x86.Shr, in)
	case ir.Extend:
		g.load(r, in.a)
		g.Shift(x86.Shl, r, in.shift)
		g.Shift(x86.Sar, r, in.shift)
	case ir.Monus:
		g.Const(cx, 0)
		g.load(r, in.a)
		g.operate(x86.Sub, r, in.b)
		g.Do(x86.Cmov(x86.Below), r, x86.R(cx))
	case ir.Eq, ir.Ne, ir.Lt, ir.Le, ir.LtSigned, ir.LeSigned:
		g.Set(g.compare(op, in), r)
	case ir.Select:
		g.choose(r, in)
	case ir.OnesAdd:
		g.load(cx, in.b)
		g.load(r, in.a)
		g.mask(cx, in.mask)
		g.Shift(x86.Rol, cx, in.shift)
		g.Do(x86.Add, r, x86.R(cx))
		g.DoConst(x86.Adc, r, 0, cx)
	case ir.OnesFold:
		g.load(r, in.a)
		g.fold(r)
	case ir.Load:
		g.loadField(r, in)
	case ir.Arg:
		g.Do(x86.Mov, r, x86.At(dataBase, (1+int(in.index))*wordBytes))
	case ir.Row:
		g.Do32(x86.Mov, r, g.member(machineRow))
	case ir.Read:
		g.read(r, in)
	case ir.Claim:
		g.claim(r, in)
	case ir.ReadField:
		g.Do(x86.Mov, r, g.field(in))
	default:
		return false
	}
	return true
}

// add spares the copy of an operand that is in another register.
func (g *generator) add(r x86.Reg, in *instr) {
	a, inRegister := g.holder(in.a)
	b, bothAre := g.holder(in.b)
	switch value, short := g.short(in.b); {
	case inRegister && a != r && short:
		g.Do(x86.Lea, r, x86.At(a, int(value)))
	case inRegister && a != r && bothAre:
		g.Do(x86.Lea, r, x86.At(a, 0).Indexed(b, 0))
	default:
		g.load(r, in.a)
		g.operate(x86.Add, r, in.b)
	}
}

func (g *generator) choose(r x86.Reg, in *instr) {
	condition := g.condition
	if g.fused > 0 {
		g.fused--
	} else {
		g.CompareConst(g.place(in.a), 0)
		condition = x86.NotEqual
	}
	yes, no := in.b, in.c
	if _, isConst := g.constant(yes); g.place(yes) == x86.R(r) || isConst && g.place(no) != x86.R(r) {
		yes, no, condition = no, yes, condition.Not()
	}
	g.load(r, no)
	g.Do(x86.Cmov(condition), r, g.place(yes))
}

func (g *generator) insert(r x86.Reg, in *instr) {
	if whole, isConst := g.constant(in.a); isConst {
		if g.part(r, in); whole&^in.mask != 0 {
			g.DoConst(x86.Or, r, whole&^in.mask, dx)
		}
		return
	}
	value, isConst := g.constant(in.b)
	ready := in.shift == 0 && in.index&ir.FitsGap != 0 && g.place(in.b) != x86.R(r) && in.b != g.inAX
	if !isConst && !ready {
		g.part(cx, in)
	}
	if g.load(r, in.a); in.index&ir.GapIsClear == 0 {
		g.mask(r, ^in.mask)
	}
	switch {
	case isConst:
		g.DoConst(x86.Or, r, value<<in.shift&in.mask, dx)
	case ready:
		g.Do(x86.Or, r, g.place(in.b))
	default:
		g.Do(x86.Or, r, x86.R(cx))
	}
}

// part emits r = what an Insert puts in the gap.
func (g *generator) part(r x86.Reg, in *instr) {
	g.load(r, in.b)
	if g.Shift(x86.Shl, r, in.shift); in.index&ir.FitsGap == 0 {
		g.mask(r, in.mask)
	}
}

// shift gives 0 for a count of 64 or more, which the processor would take modulo 64.
func (g *generator) shift(r x86.Reg, s x86.Shift, in *instr) {
	g.load(cx, in.b)
	g.load(r, in.a)
	g.DoConst(x86.Cmp, cx, 64, dx)
	done := g.NewLabel()
	g.Jump(x86.AboveOrEqual, g.zeroThen(r, done))
	g.ShiftByCX(s, r)
	g.Here(done)
}

// fold is ir.Checksum.
func (g *generator) fold(r x86.Reg) {
	g.Do(x86.Mov, cx, x86.R(r))
	g.Shift(x86.Rol, cx, 32)
	g.Do(x86.Add, r, x86.R(cx))
	g.Shift(x86.Shr, r, 32)
	// Two copies of the half side by side have its rotation in their middle.
	g.Do(x86.Mov, cx, x86.R(r))
	g.Shift(x86.Shl, cx, 32)
	g.Do(x86.Or, cx, x86.R(r))
	g.Shift(x86.Shr, cx, 16)
	g.Do32(x86.Add, r, x86.R(cx))
	g.Shift(x86.Shr, r, 16)
	g.DoConst(x86.Xor, r, math.MaxUint16, cx)
}

// loadField reads whole bytes from their start, which needs no mask.
func (g *generator) loadField(r x86.Reg, in *instr) {
	width := bits.Len64(in.mask)
	if width == 0 || width%8 != 0 || in.mask != ir.Ones(width) {
		g.Do(x86.Mov, r, g.packetAt(in.a, -wordBytes))
		g.Swap(r)
		g.mask(r, in.mask)
		g.packetInDX = false
		return
	}
	if width == 32 {
		g.Do32(x86.Mov, r, g.packetAt(in.a, -width/8))
		g.Swap32(r)
		return
	}
	g.Do(x86.Mov, r, g.packetAt(in.a, -width/8))
	g.Swap(r)
	g.Shift(x86.Shr, r, uint8(64-width))
}

// packetAt returns the 8 bytes that start so far from an offset, and uses DX. The parser has checked
// the offset, or the headroom covers it.
func (g *generator) packetAt(offset slot, from int) x86.Operand {
	if !g.packetInDX {
		g.Do(x86.Mov, dx, g.member(machinePacket))
	}
	value, isConst := g.constant(offset)
	if g.packetInDX = isConst; isConst {
		return x86.At(dx, int(value)+from)
	}
	g.Do(x86.Add, dx, g.place(offset))
	return x86.At(dx, from)
}
