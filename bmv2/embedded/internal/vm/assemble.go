// Package vm runs routines. It is a register machine whose variables and constants
// all lie in one array of slots, so an instruction needs no decoding beyond its operation.
package vm

import (
	"fmt"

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
)

type instr struct {
	op           opcode
	shift        uint8
	dst, a, b, c slot
	index        int32  // as in ir.Instr; of a jump or branch, its target
	mask         uint64 // as in ir.Instr; of Apply, the start of its targets in Code.outcomes
}

// Code is assembled routines. It is immutable, and many machines may share it.
type Code struct {
	instrs    []instr
	outcomes  []int32
	entries   []int32
	constants map[uint64]slot
	vars      int
}

// Assemble lays out routines whose variables are numbered below vars. A routine may be nil.
func Assemble(routines []*ir.Block, vars int) (*Code, error) {
	c := &Code{constants: map[uint64]slot{}, vars: vars}
	for _, entry := range routines {
		c.entries = append(c.entries, int32(len(c.instrs)))
		if entry != nil {
			c.routine(ir.Order(entry))
		}
	}
	if need := vars + len(c.constants); need > slots {
		return nil, fmt.Errorf("the program needs %d variables and constants: at most %d are supported", need, slots)
	}
	return c, nil
}

func (c *Code) routine(order []*ir.Block) {
	starts := make(map[*ir.Block]int32, len(order))
	jumps := map[int]*ir.Block{}
	outcomes := map[int]*ir.Block{}
	jump := func(in instr, to *ir.Block) {
		jumps[len(c.instrs)] = to
		c.instrs = append(c.instrs, in)
	}
	for i, b := range order {
		starts[b] = int32(len(c.instrs))
		for _, in := range b.Instrs {
			c.instrs = append(c.instrs, c.encode(in))
		}
		follows := func(next *ir.Block) bool { return i+1 < len(order) && order[i+1] == next }
		switch end := b.End; {
		case end.Op == ir.Exit, end.Op == ir.Apply:
			end.Mask = uint64(len(c.outcomes))
			c.instrs = append(c.instrs, c.encode(end))
			for _, next := range b.Next {
				outcomes[len(c.outcomes)] = next
				c.outcomes = append(c.outcomes, 0)
			}
		case end.Op.Compares() && follows(b.Next[0]):
			jump(c.branch(negate(end)), b.Next[1])
		default:
			if end.Op.Compares() {
				jump(c.branch(end), b.Next[0])
			}
			if last := b.Next[len(b.Next)-1]; !follows(last) {
				jump(instr{op: opcode(ir.Jump)}, last)
			}
		}
	}
	for at, to := range jumps {
		c.instrs[at].index = starts[to]
	}
	for at, to := range outcomes {
		c.outcomes[at] = starts[to]
	}
}

// negate returns the comparison that holds when in does not.
func negate(in ir.Instr) ir.Instr {
	opposites := [...]ir.Op{ir.Eq: ir.Ne, ir.Ne: ir.Eq, ir.Lt: ir.Le, ir.Le: ir.Lt, ir.LtSigned: ir.LeSigned, ir.LeSigned: ir.LtSigned}
	return ir.Instr{Op: opposites[in.Op], A: in.B, B: in.A}
}

func (c *Code) branch(comparison ir.Instr) instr {
	in := c.encode(comparison)
	in.op = ifEq + opcode(comparison.Op-ir.Eq)
	return in
}

func (c *Code) encode(in ir.Instr) instr {
	return instr{opcode(in.Op), in.Shift, slot(in.Dst), c.slot(in.A), c.slot(in.B), c.slot(in.C), in.Index, in.Mask}
}

func (c *Code) slot(o ir.Operand) slot {
	if !o.IsConst() {
		return slot(o.Var)
	}
	s, ok := c.constants[o.Value]
	if !ok {
		s = slot(c.vars + len(c.constants))
		c.constants[o.Value] = s
	}
	return s
}
