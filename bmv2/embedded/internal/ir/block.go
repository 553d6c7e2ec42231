package ir

import "slices"

// Block is a run of instructions, entered at the top and left by End.
// A routine is known by its first block.
type Block struct {
	Instrs  []Instr
	End     Instr // Jump, Apply, Exit or a comparison; the optimizer may give one with 0 a Mask for A
	Next    []*Block
	Results []Var // the variables that are read after an Exit

	// What a profile says, if there is one.
	Odds   []float64 // of going to each of Next
	Weight float64   // the part of all runs that come here
}

// Commits reports whether the block has an instruction that cannot be undone.
func (b *Block) Commits() bool {
	for i := range b.Instrs {
		if b.Instrs[i].Op.Irrevocable() {
			return true
		}
	}
	return false
}

// Registers is how many variables an optimized routine would have the processor hold.
const Registers = 9

// Order returns the blocks that the entries lead to, each before all of its successors.
// Where it can, it puts a block's first successor right behind it.
func Order(entries ...*Block) []*Block {
	var order []*Block
	seen := map[*Block]bool{}
	var visit func(*Block)
	visit = func(b *Block) {
		if b == nil || seen[b] {
			return
		}
		seen[b] = true
		for _, next := range slices.Backward(b.Next) {
			visit(next)
		}
		order = append(order, b)
	}
	for _, entry := range entries {
		visit(entry)
	}
	slices.Reverse(order)
	return order
}

// What the optimizer may say of an Insert, in its Index. In a comparison's, it may count the
// Selects right behind it, if nothing else reads the result.
const (
	GapIsClear = 1 << iota // A has none of the bits of Mask
	FitsGap                // B << Shift has no others
)

// LongestRecord bounds the Shift of a Read or Write, which the optimizer may set. It is added to A,
// and is all in bits below A's lowest.
const LongestRecord = 32
