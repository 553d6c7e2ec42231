package ir

import "slices"

// Block is a run of instructions, entered at the top and left by End.
// A routine is known by its first block.
type Block struct {
	Instrs  []Instr
	End     Instr // Jump, Apply, Exit or a comparison
	Next    []*Block
	Results []Var // the variables that are read after an Exit
}

// Order returns the blocks that entry leads to, each before all of its successors.
// Where it can, it puts a block's first successor right behind it.
func Order(entry *Block) []*Block {
	var order []*Block
	seen := map[*Block]bool{}
	var visit func(*Block)
	visit = func(b *Block) {
		if seen[b] {
			return
		}
		seen[b] = true
		for _, next := range slices.Backward(b.Next) {
			visit(next)
		}
		order = append(order, b)
	}
	visit(entry)
	slices.Reverse(order)
	return order
}
