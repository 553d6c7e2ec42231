package vm

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

// undoLog has what the current run has changed, apart from variables: the fast form writes none
// of the program's before its exit.
type undoLog struct {
	// claims has, for each Claim, its fields from the first that it saves to the last, and then a word that says which they are.
	claims []uint64
	used   uintptr // bytes of those, as native code counts them
	rare   []rareChange
}

const wordBytes = 8

// In the word that ends a claim, the low half is the record's index. Above it are the first field, the count and the array.
const (
	firstShift = 32
	countShift = 38
	arrayShift = 44

	// mostClaimable is the arrays whose numbers fit there.
	mostClaimable = 1 << (64 - arrayShift)
)

// saved gives the first field that a Claim saves, and how many.
func saved(claim *instr) (first, count int) {
	if claim.mask == 0 {
		return 0, 0
	}
	first = bits.TrailingZeros64(claim.mask)
	return first, bits.Len64(claim.mask) - first
}

// claimShape is the high half of the word that ends a claim.
func claimShape(claim *instr) uint32 {
	first, count := saved(claim)
	return uint32((uint64(claim.index)<<arrayShift | uint64(count)<<countShift | uint64(first)<<firstShift) >> firstShift)
}

func (u *undoLog) claim(in *instr, cells []uint64, record uint64) {
	if first, count := saved(in); count > 0 {
		log := u.claims[u.used/wordBytes:]
		copy(log, cells[record+uint64(first):][:count])
		log[count] = uint64(claimShape(in))<<firstShift | record
		u.used += uintptr(count+1) * wordBytes
	}
}

// rareChange is what an instruction that leaves for Go has replaced.
type rareChange struct {
	op         ir.Op
	array      int
	index, old uint64
	meter      Meter
	seed       rand.PCG
}

func (u *undoLog) begin() { u.used, u.rare = 0, u.rare[:0] }

func (m *Machine) saveCell(array int, index uint64) {
	m.undo.rare = append(m.undo.rare, rareChange{op: ir.Write, array: array, index: index, old: m.Cells.Get(array, index)})
}

func (m *Machine) saveMeter(array int, index uint64) {
	if meter := m.Meters[array].Get(index); meter.Configured {
		m.undo.rare = append(m.undo.rare, rareChange{op: ir.Meter, array: array, index: index, meter: meter})
	}
}

func (m *Machine) saveSeed() {
	m.undo.rare = append(m.undo.rare, rareChange{op: ir.Random, seed: m.seed})
}

// rollBack undoes the current run. No cell is both claimed and changed by Go in a run that can be undone.
func (m *Machine) rollBack() {
	for log := m.undo.claims[:m.undo.used/wordBytes]; len(log) > 0; {
		end := len(log) - 1
		word := log[end]
		const fieldMask = 1<<(countShift-firstShift) - 1
		start, first := end-int(word>>countShift&fieldMask), uint64(uint32(word))+word>>firstShift&fieldMask
		copy(m.Cells.arrays[word>>arrayShift].dense[first:], log[start:end])
		log = log[:start]
	}
	for _, change := range slices.Backward(m.undo.rare) {
		switch change.op {
		case ir.Write:
			m.Cells.Set(change.array, change.index, change.old)
		case ir.Meter:
			m.Meters[change.array].Set(change.index, change.meter)
		default:
			m.seed = change.seed
		}
	}
	m.undo.begin()
	m.feed.take()
}

// claimWords bounds what one run of a form can save: no run does an instruction twice.
func claimWords(instrs []instr) (words int) {
	for i := range instrs {
		if in := &instrs[i]; in.op == opcode(ir.Claim) {
			_, count := saved(in)
			words += count + 1
		}
	}
	return words
}
