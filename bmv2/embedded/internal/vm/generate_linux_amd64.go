//go:build !purego

package vm

import (
	"math"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/x86"
)

// What the registers point to. AX holds each result, and BX, CX and DX are spare.
const (
	varsBase   = x86.DI
	packetBase = x86.SI
	foundBase  = x86.R8
	dataBase   = x86.R9
	arraysBase = x86.R10
	pagesBase  = x86.R11
	tablesBase = x86.R12

	ax, bx, cx, dx = x86.AX, x86.BX, x86.CX, x86.DX
)

const wordBytes = 8

// generator turns each instruction into a fixed pattern of machine code. Instruction i has label i.
type generator struct {
	x86.Assembler
	code   *Code
	pc     int
	inAX   slot     // the variable that AX also holds, or 0
	asides []func() // rare code, kept out of the way of the rest
}

func generate(c *Code) (code []byte, offsets []int32) {
	g := &generator{code: c}
	entered := make([]bool, len(c.instrs)+1) // from elsewhere than the instruction before
	for pc, in := range c.instrs {
		g.NewLabel()
		if in.op == opcode(ir.Jump) || in.op >= firstBranch {
			entered[in.index] = true
		}
		entered[pc+1] = entered[pc+1] || in.op == opcode(ir.Write)
	}
	for _, pc := range c.outcomes {
		entered[pc] = true
	}
	for g.pc = range c.instrs {
		g.Here(x86.Label(g.pc))
		offsets = append(offsets, int32(g.Offset(x86.Label(g.pc))))
		if entered[g.pc] {
			g.inAX = 0
		}
		g.instr(&c.instrs[g.pc])
	}
	for _, aside := range g.asides {
		aside()
	}
	return g.Finish(), offsets
}

// aside returns the label of code that is placed after all the rest.
func (g *generator) aside(fill func()) x86.Label {
	label := g.NewLabel()
	g.asides = append(g.asides, func() {
		g.Here(label)
		fill()
	})
	return label
}

// leave hands an instruction to Go.
func (g *generator) leave(pc int) {
	g.Const(ax, uint64(pc))
	g.Return()
	g.inAX = 0
}

// slowPath returns a label at which the current instruction is handed to Go.
func (g *generator) slowPath() x86.Label {
	pc := g.pc
	return g.aside(func() { g.leave(pc) })
}

func variable(s slot) x86.Operand { return x86.At(varsBase, int(s)*wordBytes) }

func (c *Code) constant(s slot) (value uint64, ok bool) {
	if int(s) < c.vars {
		return 0, false
	}
	return c.constants[int(s)-c.vars], true
}

// load emits r = s. Operands must be loaded before AX changes.
func (g *generator) load(r x86.Reg, s slot) {
	switch value, isConst := g.code.constant(s); {
	case isConst:
		g.Const(r, value)
	case s != g.inAX:
		g.Do(x86.Mov, r, variable(s))
	case r != ax:
		g.Do(x86.Mov, r, x86.R(ax))
	}
}

// binary emits AX = a op b.
func (g *generator) binary(op x86.Op, in *instr) {
	switch value, isConst := g.code.constant(in.b); {
	case isConst:
		g.load(ax, in.a)
		g.DoConst(op, ax, value, cx)
	case in.b == g.inAX:
		g.load(cx, in.b)
		g.load(ax, in.a)
		g.Do(op, ax, x86.R(cx))
	default:
		g.load(ax, in.a)
		g.Do(op, ax, variable(in.b))
	}
}

func (g *generator) mask(r x86.Reg, mask uint64) {
	switch mask {
	case ir.All:
	case math.MaxUint32:
		g.Do32(x86.Mov, r, x86.R(r))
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

func (g *generator) instr(in *instr) {
	switch op := ir.Op(in.op); {
	case in.op >= firstBranch:
		g.binary(x86.Cmp, in)
		g.Jump(conditions[ir.Eq+ir.Op(in.op-ifEq)], x86.Label(in.index))
		g.inAX = in.a
	case op == ir.Jump:
		g.Jump(x86.Always, x86.Label(in.index))
		g.inAX = 0
	case op == ir.Apply:
		g.apply(in)
	case op == ir.Write:
		g.write(in)
	case op == ir.Store:
		g.load(cx, in.b)
		g.Swap(cx)
		g.Store(g.packetWord(in.a), cx)
	case g.compute(op, in):
		if op.Masks() {
			g.mask(ax, in.mask)
		}
		g.Store(variable(in.dst), ax)
		g.inAX = in.dst
	default:
		g.leave(g.pc)
	}
}

// compute emits code that leaves a result in AX, not yet masked. It reports false if only Go can give it.
func (g *generator) compute(op ir.Op, in *instr) bool {
	switch op {
	case ir.Extract:
		g.load(ax, in.a)
		g.Shift(x86.Shr, ax, in.shift)
	case ir.Insert:
		g.load(cx, in.b)
		g.load(ax, in.a)
		g.Shift(x86.Shl, cx, in.shift)
		g.mask(cx, in.mask)
		g.mask(ax, ^in.mask)
		g.Do(x86.Or, ax, x86.R(cx))
	case ir.Add, ir.Sub, ir.Mul, ir.And, ir.Or, ir.Xor:
		g.binary(arithmetic[op], in)
	case ir.Shl:
		g.shift(x86.Shl, in)
	case ir.Shr:
		g.shift(x86.Shr, in)
	case ir.Extend:
		g.load(ax, in.a)
		g.Shift(x86.Shl, ax, in.shift)
		g.Shift(x86.Sar, ax, in.shift)
	case ir.Monus:
		g.binary(x86.Sub, in)
		g.Const(cx, 0)
		g.Do(x86.Cmov(x86.Below), ax, x86.R(cx))
	case ir.Eq, ir.Ne, ir.Lt, ir.Le, ir.LtSigned, ir.LeSigned:
		g.binary(x86.Cmp, in)
		g.SetAX(conditions[op])
	case ir.Select:
		g.load(cx, in.a)
		g.load(dx, in.c)
		g.load(ax, in.b)
		g.Do(x86.Test, cx, x86.R(cx))
		g.Do(x86.Cmov(x86.Equal), ax, x86.R(dx))
	case ir.OnesAdd:
		g.load(cx, in.b)
		g.load(ax, in.a)
		g.mask(cx, in.mask)
		g.Shift(x86.Rol, cx, in.shift)
		g.Do(x86.Add, ax, x86.R(cx))
		g.DoConst(x86.Adc, ax, 0, cx)
	case ir.OnesFold:
		g.load(ax, in.a)
		g.fold()
	case ir.Load:
		g.Do(x86.Mov, ax, g.packetWord(in.a))
		g.Swap(ax)
	case ir.Arg:
		g.Do(x86.Mov, ax, x86.At(dataBase, (1+int(in.index))*wordBytes))
	case ir.Row:
		g.Do(x86.Mov, ax, x86.At(foundBase, foundRow))
	case ir.Read:
		g.read(in)
	default:
		return false
	}
	return true
}

// shift gives 0 for a count of 64 or more, which the processor would take modulo 64.
func (g *generator) shift(s x86.Shift, in *instr) {
	g.load(cx, in.b)
	g.load(ax, in.a)
	g.ShiftByCX(s, ax)
	g.DoConst(x86.Cmp, cx, 64, dx)
	g.Do(x86.Sbb, dx, x86.R(dx))
	g.Do(x86.And, ax, x86.R(dx))
}

// fold is ir.Checksum.
func (g *generator) fold() {
	for _, half := range []uint8{32, 16, 16, 16} { // the later rounds take up carries
		g.Do(x86.Mov, cx, x86.R(ax))
		g.Shift(x86.Shr, cx, half)
		g.mask(ax, ir.Ones(int(half)))
		g.Do(x86.Add, ax, x86.R(cx))
	}
	g.DoConst(x86.Xor, ax, math.MaxUint16, cx)
}

// packetWord returns the 8 bytes that end at an offset. The parser has checked it, or the headroom covers it.
func (g *generator) packetWord(end slot) x86.Operand {
	if value, isConst := g.code.constant(end); isConst {
		return x86.At(packetBase, g.code.headroom+int(value)-wordBytes)
	}
	g.load(dx, end)
	return x86.At(packetBase, g.code.headroom-wordBytes).Indexed(dx, 0)
}
