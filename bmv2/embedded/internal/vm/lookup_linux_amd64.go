//go:build !purego

package vm

import (
	"slices"
	"unsafe"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/table"
	"p4fair/bmv2/embedded/internal/x86"
)

// Where native code finds the members of Go's structures.
const (
	sliceLength = wordBytes

	arrayBytes = int(unsafe.Sizeof(array{}))
	arrayDense = int(unsafe.Offsetof(array{}.dense))

	tableBytes   = int(unsafe.Sizeof(table.Table{}))
	tableRows    = int(unsafe.Offsetof(table.Table{}.Rows))
	tableDirect  = int(unsafe.Offsetof(table.Table{}.Direct))
	tableBare    = int(unsafe.Offsetof(table.Table{}.Bare))
	tableSole    = int(unsafe.Offsetof(table.Table{}.Sole))
	indexBuckets = tableSole + int(unsafe.Offsetof(table.Index{}.Buckets))
	indexMask    = tableSole + int(unsafe.Offsetof(table.Index{}.Mask))
	indexShift   = tableSole + int(unsafe.Offsetof(table.Index{}.Shift))

	bucketBytes = int32(unsafe.Sizeof(table.Bucket{}))
	bucketKey   = int(unsafe.Offsetof(table.Bucket{}.Key))
	bucketRow   = int(unsafe.Offsetof(table.Bucket{}.Row))
)

// members gives the first of so many tables or arrays: near, or else by way of their slice and a spare register.
func (g *generator) members(count int, near, slice uintptr, spare x86.Reg) x86.Operand {
	if count <= mostNear {
		return g.member(near)
	}
	g.Do(x86.Mov, spare, g.member(slice))
	return x86.At(spare, 0)
}

// field returns a cell of a claimed record. It may use CX.
func (g *generator) field(in *instr) x86.Operand {
	r, ok := g.holder(in.a)
	if !ok {
		if r = cx; g.inCX != in.a {
			g.load(cx, in.a)
		}
		g.inCX = in.a
	}
	return x86.At(r, int(in.shift)*wordBytes)
}

// cell returns a dense cell and the register with its record's index, or else jumps. It uses AX and CX.
func (g *generator) cell(in *instr, beyond x86.Label) (cell x86.Operand, index x86.Reg) {
	dense := int(in.index)*arrayBytes + arrayDense
	members := g.members(len(g.Arrays), nearArrays, machineArrays, cx)
	index = g.held(in.a, ax)
	g.Do(x86.Cmp, index, members.Plus(dense+sliceLength))
	g.Jump(x86.AboveOrEqual, beyond)
	g.Do(x86.Mov, cx, members.Plus(dense))
	return x86.At(cx, int(in.shift)*wordBytes).Indexed(index, 3), index
}

func (g *generator) read(r x86.Reg, in *instr) {
	done := g.NewLabel()
	cell, _ := g.cell(in, g.zeroThen(r, done))
	g.Do(x86.Mov, r, cell)
	g.Here(done)
}

func (g *generator) write(in *instr) {
	cell, _ := g.cell(in, g.slowPath(g.pc))
	g.store(cell, in.b, dx)
}

// claim leaves the record's address in r. It stays good for the run, since no array grows in one that has claims.
func (g *generator) claim(r x86.Reg, in *instr) {
	record, index := g.cell(in, g.slowPath(g.pc))
	first, count := saved(in)
	if count > 0 {
		g.Store32(x86.At(undoEnd, count*wordBytes), index)
		g.StoreConst32(x86.At(undoEnd, count*wordBytes+wordBytes/2), claimShape(in))
	}
	if g.Do(x86.Lea, r, record); r == ax {
		g.inAX = 0
	}
	for i := 0; i < count; i += 2 {
		from, to := x86.At(r, (first+i)*wordBytes), x86.At(undoEnd, i*wordBytes)
		if i+1 < count {
			g.CopyPair(to, from)
		} else {
			g.Do(x86.Mov, dx, from)
			g.Store(to, dx)
		}
	}
	if count > 0 {
		g.DoConst(x86.Add, undoEnd, uint64(count+1)*wordBytes, dx)
	}
}

// apply is Table.Lookup, and then the jump to the outcome. It tries the cheapest way that suits the table first.
func (g *generator) apply(in *instr) {
	layout, targets := g.Tables[in.index], g.outcomes[in.mask:][:in.dst]
	tables := g.members(len(g.Tables), nearTables, machineTables, dataBase)
	member := func(offset int) x86.Operand { return tables.Plus(int(in.index)*tableBytes + offset) }
	pc, found := g.pc, g.NewLabel()
	rowAt := func(number x86.Operand) {
		if g.needsRow {
			g.Do32(x86.Mov, ax, number)
			g.Store32(g.member(machineRow), ax)
			number = x86.R(ax)
		}
		offset := dataBase
		if len(g.Tables) > mostNear {
			offset = ax
		}
		g.MulConst32(offset, number, int32(layout.Stride()*wordBytes))
		if g.Do(x86.Add, offset, member(tableRows)); offset != dataBase {
			g.Do(x86.Mov, dataBase, x86.R(offset))
		}
	}
	hashed := func() { rowAt(g.hashedRow(in, member, g.slowPath(pc))) }
	if miss, ok := g.soleMiss(targets); ok { // so nothing asks for the row's number
		g.CompareConst(member(tableBare), int32(table.BareWith(miss)))
		g.Jump(x86.NotEqual, g.aside(func() {
			hashed()
			g.dispatch(targets, nowhere)
		}))
		if layout.Stride() > 1 && g.readsArgs(targets[miss], map[int32]bool{}) {
			g.Do(x86.Mov, dataBase, member(tableRows))
		}
		if targets[miss] != int32(pc+1) {
			g.Jump(x86.Always, x86.Label(targets[miss]))
		}
		return
	}
	if layout.Numbered() {
		key := g.held(in.a, ax)
		g.Do(x86.Cmp, key, member(tableDirect+sliceLength))
		g.Jump(x86.AboveOrEqual, g.aside(func() {
			hashed()
			g.Jump(x86.Always, found)
		}))
		g.Do(x86.Mov, cx, member(tableDirect))
		rowAt(x86.At(cx, 0).Indexed(key, 2))
	} else {
		hashed()
	}
	g.Here(found)
	g.dispatch(targets, int32(pc+1))
}

// readsArgs reports whether an Arg may come before the next table.
func (g *generator) readsArgs(pc int32, seen map[int32]bool) bool {
	for ; !seen[pc]; pc++ {
		switch in := &g.instrs[pc]; {
		case in.op == opcode(ir.Arg):
			return true
		case in.op == opcode(ir.Apply), in.op == opcode(ir.Exit):
			return false
		case in.op == opcode(ir.Jump), in.op == note:
			seen[pc] = true
			return g.readsArgs(in.index, seen)
		case in.op >= firstBranch:
			if seen[pc] = true; g.readsArgs(in.index, seen) {
				return true
			}
		}
	}
	return false
}

// soleMiss gives a miss, if the form has left out all of a table's hits, so that it is probably empty.
func (g *generator) soleMiss(targets []int32) (outcome int, ok bool) {
	kept := func(outcome int) bool {
		next := g.instrs[targets[outcome]]
		return next.op != opcode(ir.Exit) || next.index != abandoned
	}
	for action := range len(targets) / 2 {
		if kept(table.Outcome(action, true)) {
			return 0, false
		}
		if miss := table.Outcome(action, false); kept(miss) {
			outcome, ok = miss, true
		}
	}
	return outcome, ok
}

// hashedRow returns the place of the row that the table's Sole index has for the key.
func (g *generator) hashedRow(in *instr, member func(int) x86.Operand, noIndex x86.Label) x86.Operand {
	probe, settled := g.NewLabel(), g.NewLabel()
	g.CompareConst(member(indexBuckets), 0)
	g.Jump(x86.Equal, noIndex)
	g.load(ax, in.a)
	g.Do(x86.And, ax, member(indexMask))
	g.Const(dx, table.Fibonacci)
	g.Do(x86.Mul, dx, x86.R(ax))
	g.Do(x86.Mov, cx, member(indexShift))
	g.ShiftByCX(x86.Shr, dx)

	g.Here(probe) // of bucket DX
	g.MulConst(cx, x86.R(dx), bucketBytes)
	g.Do(x86.Add, cx, member(indexBuckets))
	g.Do(x86.Cmp, ax, x86.At(cx, bucketKey))
	g.Jump(x86.NotEqual, g.aside(func() {
		g.CompareZero32(x86.At(cx, bucketRow)) // the default row
		g.Jump(x86.Equal, settled)
		g.Do(x86.Mov, cx, member(indexBuckets+sliceLength))
		g.DoConst(x86.Sub, cx, 1, cx)
		g.DoConst(x86.Add, dx, 1, cx)
		g.Do(x86.And, dx, x86.R(cx))
		g.Jump(x86.Always, probe)
	}))
	g.Here(settled)
	return x86.At(cx, bucketRow)
}

// nowhere is the instruction that follows an aside.
const nowhere = -1

// dispatch goes to the target of the row's outcome, or falls through to next. Tables have few
// outcomes, and comparisons are well predicted.
func (g *generator) dispatch(targets []int32, next int32) {
	count := func(target int32) (n int) {
		for _, t := range targets {
			n += int(ir.Bit(t == target))
		}
		return n
	}
	rest := slices.MaxFunc(targets, func(a, b int32) int { // the one that would take the most comparisons
		return 2*(count(a)-count(b)) + int(ir.Bit(a == next)) - int(ir.Bit(b == next))
	})
	last := slices.Index(targets, next) // whose comparison can fall through
	for outcome, target := range targets {
		if target != rest && outcome != last {
			g.CompareConst(x86.At(dataBase, 0), int32(outcome))
			g.Jump(x86.Equal, x86.Label(target))
		}
	}
	switch {
	case rest == next:
	case last >= 0:
		g.CompareConst(x86.At(dataBase, 0), int32(last))
		g.Jump(x86.NotEqual, x86.Label(rest))
	default:
		g.Jump(x86.Always, x86.Label(rest))
	}
}
