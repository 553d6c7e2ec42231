//go:build !purego

package vm

import (
	"math"
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/x86"
)

// known is what the registers are known to hold besides, so that it need not be loaded.
type known struct {
	// inAX is a variable in memory that the last instruction has also left in AX, or 0. To load it
	// back would wait for the store. The next instruction may leave another.
	inAX, leftInAX slot
	inCX           slot // a claimed record, or 0
	packetInDX     bool
	copies         [ir.Registers]slot // for each register, a variable in memory that has been copied from it, or 0
}

// forgetCopies is for before a variable changes.
func (g *generator) forgetCopies(s slot) {
	for i, copied := range g.copies {
		if copied == s || int(s) == g.Vars+i {
			g.copies[i] = 0
		}
	}
}

// borrow returns the register in which to work out a result that belongs in memory: an idle one, which can
// then serve its next readers, or else AX. Of the idle ones it takes that whose loss is felt last.
func (g *generator) borrow(in *instr) x86.Reg {
	if in.idle == 0 {
		return ax
	}
	best, latest := -1, g.untilRead(in.dst)
	for i, r := range slices.Backward(registers[:]) { // the optimizer hands out the first ones first
		if at := x86.R(r); in.idle>>i&1 == 0 || at == g.place(in.a) || at == g.place(in.b) || at == g.place(in.c) {
			continue
		}
		if until := g.untilRead(g.copies[i]); until > latest {
			best, latest = i, until
		}
	}
	if best < 0 {
		return ax
	}
	g.copies[best] = 0
	return registers[best]
}

// untilRead counts the instructions before a variable's next reader, as far as a store can keep a load waiting.
func (g *generator) untilRead(s slot) int {
	const horizon = 32
	for n := range min(horizon, len(g.instrs)-g.pc-1) {
		next := &g.instrs[g.pc+1+n]
		if s == 0 || g.entered[g.pc+1+n] {
			break
		}
		if next.a == s || next.b == s || next.c == s {
			return n
		}
	}
	return horizon
}

// keep notes that a register has just been stored in a variable.
func (g *generator) keep(r x86.Reg, s slot) {
	if r == ax {
		g.leftInAX = s
	} else {
		g.copies[slices.Index(registers[:], r)] = s
	}
}

// forgetSpares keeps what is known of CX and DX only past the instructions that are sure to leave them alone.
func (g *generator) forgetSpares(in *instr) {
	op := ir.Op(in.op)
	keepsBoth := op.Compares() || in.op >= firstBranch && in.op < ifClear || op == ir.Select || op == ir.Arg ||
		(op == ir.Add || op == ir.Sub || op == ir.Extract) && (in.mask == ir.All || in.mask <= math.MaxInt32)
	if !keepsBoth && op != ir.ReadField && op != ir.WriteField || in.dst == g.inCX {
		g.inCX = 0
	}
	if !keepsBoth && op != ir.Load && op != ir.Store {
		g.packetInDX = false
	}
}

// readsFirst reports whether an instruction's pattern changes AX only by load until it has read its operands.
func readsFirst(op opcode) bool {
	switch ir.Op(op) {
	case ir.Claim, ir.WriteField, ir.Store, ir.Extract, ir.Insert, ir.Add, ir.Sub, ir.Mul, ir.And, ir.Or, ir.Xor, ir.Monus:
		return true
	}
	return op >= firstBranch
}

func (g *generator) constant(s slot) (value uint64, ok bool) {
	if int(s) < g.vars {
		return 0, false
	}
	return g.constants[int(s)-g.vars], true
}

// short reports whether s is a constant that an instruction can hold.
func (g *generator) short(s slot) (int32, bool) {
	value, ok := g.constant(s)
	return int32(value), ok && value == uint64(int32(value))
}

func (g *generator) register(s slot) (x86.Reg, bool) {
	if i := int(s) - g.Vars; i >= 0 && i < len(registers) && int(s) < g.vars {
		return registers[i], true
	}
	return 0, false
}

// holder is a variable's own register, or one that has a copy of it.
func (g *generator) holder(s slot) (x86.Reg, bool) {
	if i := slices.Index(g.copies[:], s); i >= 0 && s != 0 {
		return registers[i], true
	}
	return g.register(s)
}

// place is where a variable is, or a constant's slot.
func (g *generator) place(s slot) x86.Operand {
	if r, ok := g.holder(s); ok {
		return x86.R(r)
	}
	if s == g.inAX && s != 0 {
		return x86.R(ax)
	}
	return g.inMemory(s)
}

// load emits r = s, and leaves the flags alone.
func (g *generator) load(r x86.Reg, s slot) {
	if value, ok := g.constant(s); ok {
		g.Const(r, value)
	} else if g.place(s) != x86.R(r) {
		g.Do(x86.Mov, r, g.place(s))
	}
	if r == ax && s != g.inAX {
		g.inAX = 0
	}
}

// held returns a register that holds s, and must not be changed: its holder, or else the spare one.
func (g *generator) held(s slot, spare x86.Reg) x86.Reg {
	if r, ok := g.holder(s); ok {
		return r
	}
	g.load(spare, s)
	return spare
}

// operate emits r = r op s. It may use DX.
func (g *generator) operate(op x86.Op, r x86.Reg, s slot) {
	if value, ok := g.short(s); ok {
		g.DoConst(op, r, uint64(value), dx)
	} else {
		g.Do(op, r, g.place(s))
	}
}

// store emits to = s. It may use the spare register.
func (g *generator) store(to x86.Operand, s slot, spare x86.Reg) {
	if value, ok := g.short(s); ok {
		g.StoreConst(to, value)
	} else {
		g.Store(to, g.held(s, spare))
	}
}
