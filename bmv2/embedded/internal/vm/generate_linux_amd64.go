//go:build !purego

package vm

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/x86"
)

// What the registers point to. AX, CX and DX are spare.
const (
	machineBase = x86.DI
	undoEnd     = x86.SI
	dataBase    = x86.R9

	ax, cx, dx = x86.AX, x86.CX, x86.DX
)

// registers hold the first variables after the program's own.
var registers = [ir.Registers]x86.Reg{x86.BX, x86.BP, x86.R8, x86.R10, x86.R11, x86.R12, x86.R13, x86.R14, x86.R15}

// The members of the Machine that native code uses. A slice starts with its pointer, and then its length.
const (
	machineTables = unsafe.Offsetof(Machine{}.Tables)
	machineArrays = unsafe.Offsetof(Machine{}.Cells) + unsafe.Offsetof(Cells{}.arrays)
	nearTables    = unsafe.Offsetof(Machine{}.nearTables)
	nearArrays    = unsafe.Offsetof(Machine{}.nearArrays)
	machinePacket = unsafe.Offsetof(Machine{}.packetAt)
	machineRow    = unsafe.Offsetof(Machine{}.row)
	machineData   = unsafe.Offsetof(Machine{}.dataAt)
	machineVars   = unsafe.Offsetof(Machine{}.Vars)
	undoClaims    = unsafe.Offsetof(Machine{}.undo) + unsafe.Offsetof(undoLog{}.claims)
	undoUsed      = unsafe.Offsetof(Machine{}.undo) + unsafe.Offsetof(undoLog{}.used)
)

// bias is how far into the Machine its register points: to where an offset of one byte reaches
// the most variables that are new and have no register.
func (g *generator) bias() int {
	return int(machineVars) + (g.Vars+len(registers)+1)*wordBytes - math.MinInt8
}

func (g *generator) member(offset uintptr) x86.Operand {
	return x86.At(machineBase, int(offset)-g.bias())
}

func (g *generator) inMemory(s slot) x86.Operand { return g.member(machineVars + uintptr(s)*wordBytes) }

// layout says where machine code can be entered.
type layout struct {
	routines []int32
	reload   int32 // restores the registers, and goes on at the address in CX
	instrs   []int32
}

// generator turns each instruction into a fixed pattern of machine code. Instruction i has label i.
type generator struct {
	x86.Assembler
	*form
	pc int
	known
	entered []bool // by instruction: from elsewhere than the one before
	cleared int    // the next so many have been done by clear
	// The next so many instructions are Selects on a condition that is in the flags.
	fused     int32
	condition x86.Condition
	needsRow  bool      // some instruction asks for the number of a table's row
	spill     x86.Label // saves the registers, and returns
	asides    []func()  // rare code, kept out of the way of the rest
}

func generate(f *form) (code []byte, l layout) {
	g := &generator{form: f, needsRow: slices.ContainsFunc(f.instrs, func(in instr) bool { return in.op == opcode(ir.Row) })}
	g.Reserve(len(f.instrs))
	g.entered = make([]bool, len(f.instrs))
	for _, in := range f.instrs {
		g.NewLabel()
		if in.op == opcode(ir.Jump) || in.op >= firstBranch {
			g.entered[in.index] = true
		}
	}
	for _, pc := range slices.Concat(f.outcomes, f.entries) {
		g.entered[pc] = true
	}
	g.spill = g.NewLabel()
	l.routines, l.instrs = make([]int32, len(f.entries)), make([]int32, len(f.instrs))
	for g.pc = range f.instrs {
		if slices.Contains(f.entries, int32(g.pc)) {
			g.Jump(x86.Always, x86.Label(g.pc)) // past the prologue, if the last instruction goes on here
			g.prologue(&l)
		}
		g.Here(x86.Label(g.pc))
		l.instrs[g.pc] = int32(g.Len())
		in := &f.instrs[g.pc]
		if g.entered[g.pc] {
			g.known = known{}
		}
		if g.inAX, g.leftInAX = g.leftInAX, 0; !readsFirst(in.op) {
			g.inAX = 0
		}
		g.forgetCopies(in.dst)
		g.instr(in)
		g.forgetSpares(in)
	}
	g.known = known{}
	for i := 0; i < len(g.asides); i++ { // one may add another
		g.asides[i]()
	}
	g.saveAndReturn()
	l.reload = int32(g.Len())
	g.restoreAndGoOn()
	return g.Finish(), l
}

// prologue is where the routines that start at this instruction are entered, with the packet in CX.
func (g *generator) prologue(l *layout) {
	for i, entry := range g.entries {
		if entry == int32(g.pc) {
			l.routines[i] = int32(g.Len())
		}
	}
	g.loadBases()
	g.Store(g.member(machinePacket), cx)
}

func (g *generator) loadBases() {
	g.DoConst(x86.Add, machineBase, uint64(g.bias()), dx)
	g.Do(x86.Mov, undoEnd, g.member(undoClaims))
}

// eachRegister visits the registers that hold variables.
func (g *generator) eachRegister(visit func(x86.Reg, x86.Operand)) {
	for s := g.Vars; s < min(g.vars, g.Vars+len(registers)); s++ {
		visit(registers[s-g.Vars], g.inMemory(slot(s)))
	}
}

func (g *generator) saveAndReturn() {
	g.Here(g.spill)
	g.eachRegister(func(r x86.Reg, home x86.Operand) { g.Store(home, r) })
	g.Store(g.member(machineData), dataBase)
	g.Do(x86.Sub, undoEnd, g.member(undoClaims))
	g.Store(g.member(undoUsed), undoEnd)
	g.Return()
}

func (g *generator) restoreAndGoOn() {
	g.loadBases()
	g.eachRegister(func(r x86.Reg, home x86.Operand) { g.Do(x86.Mov, r, home) })
	g.Do(x86.Mov, dataBase, g.member(machineData))
	g.Do(x86.Add, undoEnd, g.member(undoUsed))
	g.JumpTo(cx)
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

// zeroThen returns the label of an aside that clears a register, and goes on at another label.
func (g *generator) zeroThen(r x86.Reg, next x86.Label) x86.Label {
	return g.aside(func() {
		g.Const(r, 0)
		g.Jump(x86.Always, next)
	})
}

// leave hands an instruction to Go.
func (g *generator) leave(pc int) {
	g.Const(ax, uint64(pc))
	g.Jump(x86.Always, g.spill)
}

// slowPath returns a label at which an instruction is handed to Go.
func (g *generator) slowPath(pc int) x86.Label { return g.aside(func() { g.leave(pc) }) }

func (g *generator) instr(in *instr) {
	_, toRegister := g.register(in.dst)
	switch op := ir.Op(in.op); {
	case in.op == note:
		g.Const(ax, uint64(uintptr(unsafe.Pointer(&g.counts[in.mask])))) // Go never moves what is on the heap
		if g.Increment(x86.At(ax, 0)); int(in.index) != g.pc+1 {
			g.Jump(x86.Always, x86.Label(in.index))
		}
	case in.op == ifClear, in.op == ifSet:
		g.TestConst(g.place(in.a), in.mask, cx)
		g.Jump(conditions[ir.Eq+ir.Op(in.op-ifClear)], x86.Label(in.index))
	case in.op >= firstBranch:
		g.Jump(g.compare(ir.Eq+ir.Op(in.op-ifEq), in), x86.Label(in.index))
	case op == ir.Jump:
		g.Jump(x86.Always, x86.Label(in.index))
	case op == ir.Exit:
		g.exit(in.index)
	case op == ir.Apply:
		g.apply(in)
	case op == ir.Write:
		g.write(in)
	case op == ir.WriteField:
		g.store(g.field(in), in.b, ax)
	case op.Compares() && in.index > 0:
		g.fused, g.condition = in.index, g.compare(op, in)
	case op == ir.Store:
		if value, isConst := g.constant(in.b); isConst {
			g.Const(ax, bits.ReverseBytes64(value))
		} else {
			g.load(ax, in.b)
			g.Swap(ax)
		}
		g.Store(g.packetAt(in.a, -wordBytes), ax)
	case g.cleared > 0:
		g.cleared--
	case g.zeros() >= manyZeros:
		g.clear(in.dst, g.zeros())
	case op == ir.Extract && in.shift == 0 && in.mask == ir.All && !toRegister:
		g.store(g.inMemory(in.dst), in.a, ax)
		if _, ok := g.register(in.a); ok {
			g.copies[int(in.a)-g.Vars] = in.dst
		}
	default:
		g.assign(*in)
	}
}

// manyZeros are worth a string instruction. The plain form begins with hundreds.
const manyZeros = 16

// zeros counts the instructions from this one on that each clear the next of the program's variables.
func (g *generator) zeros() (count int) {
	first := g.instrs[g.pc].dst
	for _, in := range g.instrs[g.pc:] {
		value, isConst := g.constant(in.a)
		if in.op != opcode(ir.Extract) || !isConst || value != 0 || in.dst != first+slot(count) || int(in.dst) >= g.Vars || count > 0 && g.entered[g.pc+count] {
			break
		}
		count++
	}
	return count
}

func (g *generator) clear(first slot, count int) {
	g.Do(x86.Mov, dx, x86.R(machineBase))
	g.Do(x86.Lea, x86.DI, g.inMemory(first))
	g.Const(ax, 0)
	g.Const(cx, uint64(count))
	g.Fill()
	g.Do(x86.Mov, machineBase, x86.R(dx))
	g.cleared, g.inCX, g.packetInDX = count-1, 0, false
}

func (g *generator) exit(code int32) {
	g.Const(ax, uint64(exitValue(code)))
	if code == abandoned {
		g.Jump(x86.Always, g.spill)
	} else {
		g.Return()
	}
}
