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
	// inAX is a variable in memory that the last instruction has also left in AX, or 0. To load it
	// back would wait for the store. The next instruction may leave another.
	inAX, leftInAX slot
	inCX           slot // a claimed record, or 0
	packetInDX     bool
	entered        []bool             // by instruction: from elsewhere than the one before
	cleared        int                // the next so many have been done by clear
	copies         [ir.Registers]slot // for each register, a variable in memory that has been copied from it, or 0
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
	entered := make([]bool, len(f.instrs))
	g.entered = entered
	for _, in := range f.instrs {
		g.NewLabel()
		if in.op == opcode(ir.Jump) || in.op >= firstBranch {
			entered[in.index] = true
		}
	}
	for _, pc := range slices.Concat(f.outcomes, f.entries) {
		entered[pc] = true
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
		if g.inAX, g.leftInAX = g.leftInAX, 0; entered[g.pc] || !readsFirst(in.op) {
			g.inAX = 0
		}
		if entered[g.pc] {
			g.inCX, g.packetInDX, g.copies = 0, false, [ir.Registers]slot{}
		}
		g.forgetCopies(in.dst)
		g.instr(in)
		g.forgetSpares(in)
	}
	g.inAX, g.inCX, g.copies = 0, 0, [ir.Registers]slot{}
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

// forgetCopies is for before a variable changes.
func (g *generator) forgetCopies(s slot) {
	for i, copied := range g.copies {
		if copied == s || int(s) == g.Vars+i {
			g.copies[i] = 0
		}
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

// place is where a variable is, or a constant's slot.
func (g *generator) place(s slot) x86.Operand {
	if r, ok := g.register(s); ok {
		return x86.R(r)
	}
	if s == g.inAX && s != 0 {
		return x86.R(ax)
	}
	if i := slices.Index(g.copies[:], s); i >= 0 && s != 0 {
		return x86.R(registers[i])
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

// held returns a register that holds s, and must not be changed: its own, or else the spare one.
func (g *generator) held(s slot, spare x86.Reg) x86.Reg {
	if r, ok := g.register(s); ok {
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

// compare sets the flags, and returns the condition under which the comparison holds.
func (g *generator) compare(op ir.Op, in *instr) x86.Condition {
	a, b, condition := in.a, in.b, conditions[op]
	if _, isConst := g.constant(a); isConst {
		a, b, condition = b, a, condition.Swapped()
	}
	r, inRegister := g.register(b)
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

// assign works a result out in its own register, unless it has none or an operand is still needed from there.
func (g *generator) assign(in instr) {
	op := ir.Op(in.op)
	if op.Commutes() && (in.dst == in.b || in.b == g.inAX && in.dst != in.a) {
		in.a, in.b = in.b, in.a
	}
	r, ok := g.register(in.dst)
	if !ok || op != ir.Select && (in.dst == in.b && op != ir.Insert || in.dst == in.c) {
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
		g.Store(g.inMemory(in.dst), ax)
		g.leftInAX = in.dst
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
	a, inRegister := g.register(in.a)
	b, bothAre := g.register(in.b)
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
