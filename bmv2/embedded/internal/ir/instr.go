// Package ir is the form that a program has between BMv2's JSON and the machine:
// acyclic graphs of simple instructions on 64-bit variables.
package ir

import "math"

// Var numbers a variable. Variable 0 is never used.
type Var int32

// Operand is a variable or, if Var is 0, a constant.
type Operand struct {
	Var   Var
	Value uint64
}

// Const returns a constant operand.
func Const(value uint64) Operand { return Operand{Value: value} }

// Operand returns v as an operand.
func (v Var) Operand() Operand { return Operand{Var: v} }

// IsConst reports whether o is a constant.
func (o Operand) IsConst() bool { return o.Var == 0 }

// All is the mask that keeps every bit.
const All = math.MaxUint64

// Ones returns the mask of the lowest width bits.
func Ones(width int) uint64 { return 1<<uint(width) - 1 }

// Op is what an instruction does.
type Op uint8

// P4 cuts nearly every result to a width, so most operations apply a mask at no extra cost.
const (
	Extract    Op = iota // A >> Shift & Mask, which is also the plain copy
	Insert               // A, with the bits of Mask taken from B << Shift
	Add                  // (A + B) & Mask
	Sub                  // (A - B) & Mask
	Mul                  // A * B & Mask
	Div                  // A / B & Mask, or 0 if B is 0
	Mod                  // A % B & Mask, or 0 if B is 0
	And                  // A & B & Mask
	Or                   // (A | B) & Mask
	Xor                  // (A ^ B) & Mask
	Shl                  // A << B & Mask
	Shr                  // A >> B & Mask
	Sar                  // A >> B & Mask, for a signed A
	Extend               // A, with its top Shift bits made copies of the bit below them
	Monus                // A - B, or 0 if B is larger
	Eq                   // 1 if A == B, else 0
	Ne                   // A != B
	Lt                   // A < B
	Le                   // A <= B
	LtSigned             // A < B
	LeSigned             // A <= B
	Select               // B if A is not 0, else C
	OnesAdd              // the one's complement sum of A and (B & Mask) rotated left by Shift
	OnesFold             // the Internet checksum that the sum A stands for
	CRC                  // the remainder A of Algorithm Index, after the low Shift bits of B
	Load                 // the 8 bytes of the packet that end at offset A, & Mask
	Arg                  // argument Index of the entry that the last table found
	Row                  // the number of that entry
	Read                 // cell A of array Index
	ReadSparse           // the assembler's form of Read, for an array that is too large for pages
	Claim                // record A of array Index, with the fields in the bits of Mask saved; see ReadField
	ReadField            // Read of field Shift of the record A that a Claim has given
	Write                // set cell A of array Index to B
	WriteField           // Write, as ReadField
	Store                // set the 8 bytes of the packet that end at offset A to B; only those of Mask matter
	Meter                // the colour that meter A of meter array Index gives to B tokens
	Random               // a number from A to B, or C if there is none
	Key                  // set the words of the next table's key, from word Index on, to A, B and C
	Feed                 // append the low B bits of A to the feed
	FeedPacket           // append the packet from offset A on, and B bytes of zeros
	Hash                 // the hash of the feed by Algorithm Index; it empties the feed
	Digest               // send the feed to the controller as digest Index, and empty it

	Jump  // go to Next[0]
	Apply // look the key that starts with A, B, C up in table Index, and go to Next[outcome]
	Exit  // leave the routine with code Index
)

// Computes reports whether the result depends on the operands alone.
func (op Op) Computes() bool { return op <= CRC }

// Masks reports whether Mask is applied to the whole result.
func (op Op) Masks() bool { return op == Extract || op == Load || Add <= op && op <= Sar }

// Commutes reports whether op is arithmetic in which A and B may change places.
func (op Op) Commutes() bool { return op == Add || op == Mul || And <= op && op <= Xor }

// Compares reports whether op is a comparison. One that ends a block goes to Next[0] if it holds, else to Next[1].
func (op Op) Compares() bool { return Eq <= op && op <= LeSigned }

// HasEffect reports whether op must run even if its result is not used.
func (op Op) HasEffect() bool { return op >= Write }

// Irrevocable reports whether op has an effect that a machine cannot undo.
func (op Op) Irrevocable() bool { return op == Store || op == Digest }

// Instr is one instruction. Operands that its Op does not use are zero.
type Instr struct {
	Op      Op
	Shift   uint8
	Idle    uint16 // a bit for each of the Registers that holds nothing after it, if the optimizer has said so
	Dst     Var
	Index   int32
	A, B, C Operand
	Mask    uint64
}

// Move returns the instruction dst = src.
func Move(dst Var, src Operand) Instr { return Instr{Op: Extract, Dst: dst, A: src, Mask: All} }

// IsMove reports whether the instruction only copies A.
func (in *Instr) IsMove() bool { return in.Op == Extract && in.Shift == 0 && in.Mask == All }

// Negation returns the comparison that holds when this one does not.
func (in *Instr) Negation() Instr {
	switch in.Op {
	case Eq, Ne:
		return Instr{Op: Eq + Ne - in.Op, A: in.A, B: in.B, Mask: in.Mask}
	case Lt, Le:
		return Instr{Op: Lt + Le - in.Op, A: in.B, B: in.A}
	default:
		return Instr{Op: LtSigned + LeSigned - in.Op, A: in.B, B: in.A}
	}
}

// Operands returns the places of the operands.
func (in *Instr) Operands() [3]*Operand { return [3]*Operand{&in.A, &in.B, &in.C} }
