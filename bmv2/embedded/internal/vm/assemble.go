package vm

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"p4fair/bmv2/embedded/internal/ir"
)

// slots is the most variables and constants that a program can have.
// As a power of two it lets a mask stand in for a bounds check.
const slots = 1 << 12

type slot uint16

type opcode uint8

// An opcode below firstBranch is the ir.Op of the same number. A branch is taken if its comparison holds.
const (
	firstBranch = opcode(ir.Exit) + 1

	ifEq opcode = firstBranch + iota - 1
	ifNe
	ifLt
	ifLe
	ifLtSigned
	ifLeSigned

	ifClear // A has none of the bits of mask
	ifSet

	note // count the edge in mask, and jump
)

type instr struct {
	op           opcode
	shift        uint8
	dst, a, b, c slot
	idle         uint16 // as in ir.Instr
	index        int32  // as in ir.Instr; of a jump or branch, its target
	mask         uint64 // as in ir.Instr; of Apply, the start of its targets in form.outcomes, which dst counts
}

// form is all the routines, laid out for the interpreter and perhaps as machine code. It is immutable.
type form struct {
	*Source
	instrs    []instr
	outcomes  []int32
	entries   []int32
	reach     []int // by routine; unbounded unless it is optimized
	vars      int
	constants []uint64 // in the slots after the variables
	undoWords int      // the most that a run can save
	slots     map[uint64]slot
	counts    []atomic.Uint64 // by edge, in the plain form
	native    *native         // nil where there is none
}

// assemble lays out the routines' blocks in the order given. With a profile, they count the edges that they take.
func assemble(source *Source, routines, blocks []*ir.Block, vars int, p *profile) (*form, error) {
	f := &form{Source: source, vars: vars, slots: map[uint64]slot{}, reach: slices.Repeat([]int{math.MaxInt}, len(routines))}
	var firstEdge map[*ir.Block]int32
	if p != nil {
		firstEdge, f.counts = p.firstEdge, p.counts
	}
	starts := f.layOut(blocks, firstEdge)
	f.undoWords = claimWords(f.instrs)
	for _, entry := range routines {
		f.entries = append(f.entries, starts[entry])
	}
	if need := f.vars + len(f.constants); need > slots {
		return nil, fmt.Errorf("the program needs %d variables and constants: at most %d are supported", need, slots)
	}
	return f, nil
}

// likeliestFirst puts each block's likeliest successor right behind it, and rare blocks last.
func likeliestFirst(order []*ir.Block) []*ir.Block {
	laid, placed := make([]*ir.Block, 0, len(order)), make(map[*ir.Block]bool, len(order))
	for _, least := range [...]float64{0.1, 0.01, 0.001, 0} {
		for _, b := range order {
			for b != nil && !placed[b] && b.Weight >= least {
				laid, placed[b] = append(laid, b), true
				successors := b.Next
				b = nil
				for _, next := range successors {
					if !placed[next] && (b == nil || next.Weight > b.Weight) {
						b = next
					}
				}
			}
		}
	}
	return laid
}

// An edge is a place in the code that is to lead to a block.
type edge struct {
	at     int
	to     *ir.Block
	number int32 // if it is to be noted
}

func (f *form) layOut(order []*ir.Block, firstEdge map[*ir.Block]int32) map[*ir.Block]int32 {
	const unnoted = -1
	starts := make(map[*ir.Block]int32, len(order))
	var jumps, outcomes []edge
	size := 0
	for _, b := range order {
		size += len(b.Instrs) + 2*len(b.Next) + 1
	}
	f.instrs = make([]instr, 0, size)
	for i, b := range order {
		starts[b] = int32(len(f.instrs))
		for _, in := range b.Instrs {
			f.instrs = append(f.instrs, f.encode(in))
		}
		first, noted := firstEdge[b]
		way := func(at, n int) edge {
			if noted {
				return edge{at, b.Next[n], first + int32(n)}
			}
			return edge{at, b.Next[n], unnoted}
		}
		jump := func(in instr, n int) { jumps, f.instrs = append(jumps, way(len(f.instrs), n)), append(f.instrs, in) }
		follows := func(n int) bool { return i+1 < len(order) && order[i+1] == b.Next[n] }
		switch end := b.End; {
		case end.Op == ir.Exit, end.Op == ir.Apply:
			end.Mask, end.Dst = uint64(len(f.outcomes)), ir.Var(len(b.Next))
			f.instrs = append(f.instrs, f.encode(end))
			for n := range b.Next {
				outcomes, f.outcomes = append(outcomes, way(len(f.outcomes), n)), append(f.outcomes, 0)
			}
		case noted: // the first way's note stands here, and may fall through
			jump(f.branch(end.Negation()), 1)
			jumps = append(jumps, edge{len(f.instrs), b.Next[0], unnoted})
			f.instrs = append(f.instrs, instr{op: note, mask: uint64(first)})
		case end.Op.Compares() && (follows(0) || !follows(1) && b.Next[1].Weight > b.Next[0].Weight):
			if jump(f.branch(end.Negation()), 1); !follows(0) {
				jump(instr{op: opcode(ir.Jump)}, 0)
			}
		default:
			if end.Op.Compares() {
				jump(f.branch(end), 0)
			}
			if last := len(b.Next) - 1; !follows(last) {
				jump(instr{op: opcode(ir.Jump)}, last)
			}
		}
	}
	target := func(e edge) int32 {
		if e.number == unnoted {
			return starts[e.to]
		}
		f.instrs = append(f.instrs, instr{op: note, index: starts[e.to], mask: uint64(e.number)})
		return int32(len(f.instrs) - 1)
	}
	for _, e := range jumps {
		to := target(e)
		f.instrs[e.at].index = to
	}
	for _, e := range outcomes {
		f.outcomes[e.at] = target(e)
	}
	return starts
}

func (f *form) branch(comparison ir.Instr) instr {
	in := f.encode(comparison)
	if in.op = ifEq + opcode(comparison.Op-ir.Eq); in.mask != 0 {
		in.op += ifClear - ifEq
	}
	return in
}

func (f *form) encode(in ir.Instr) instr {
	if in.Op == ir.Read && f.Arrays[in.Index] > maxDenseCells {
		in.Op = ir.ReadSparse
	}
	return instr{opcode(in.Op), in.Shift, slot(in.Dst), f.slot(in.A), f.slot(in.B), f.slot(in.C), in.Idle, in.Index, in.Mask}
}

func (f *form) slot(o ir.Operand) slot {
	if !o.IsConst() {
		return slot(o.Var)
	}
	s, ok := f.slots[o.Value]
	if !ok {
		s = slot(f.vars + len(f.constants))
		f.slots[o.Value], f.constants = s, append(f.constants, o.Value)
	}
	return s
}
