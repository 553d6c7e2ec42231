// Package x86 encodes the few x86-64 instructions that the machine's native code needs.
// All are in the base instruction set, and work on 64 bits unless their name ends in 32.
package x86

import (
	"encoding/binary"
	"math"
	"slices"
)

// Reg is a general register.
type Reg uint8

// The registers, in the order of their encoding.
const (
	AX Reg = iota
	CX
	DX
	BX
	SP
	BP
	SI
	DI
	R8
	R9
	R10
	R11
	R12
	R13
	R14
	R15
)

// Operand is a register, or the memory at base + index*2^scale + offset.
type Operand struct {
	base, index Reg // an index of SP means none
	scale       uint8
	offset      int32
	memory      bool
}

// R returns a register as an operand.
func R(r Reg) Operand { return Operand{base: r, index: SP} }

// At returns the memory at an offset from a register.
func At(base Reg, offset int) Operand {
	return Operand{base: base, index: SP, offset: int32(offset), memory: true}
}

// Indexed adds index*2^scale to an address.
func (o Operand) Indexed(index Reg, scale uint8) Operand {
	o.index, o.scale = index, scale
	return o
}

// Plus adds to an address.
func (o Operand) Plus(offset int) Operand {
	o.offset += int32(offset)
	return o
}

// Op is an operation of the form register = register op operand.
type Op uint16

// The operations, by opcode. Those up to Cmp can take a constant.
const (
	Add Op = 0x03
	Or  Op = 0x0b
	Adc Op = 0x13
	And Op = 0x23
	Sub Op = 0x2b
	Xor Op = 0x33
	Cmp Op = 0x3b

	Test Op = 0x85
	Mov  Op = 0x8b
	Lea  Op = 0x8d
	Mul  Op = 0x0faf

	MovLow16 Op = 0x0fb7
)

// Shift is a shift or rotation.
type Shift uint8

// The shifts, by opcode extension.
const (
	Rol Shift = 0
	Shl Shift = 4
	Shr Shift = 5
	Sar Shift = 7
)

// Condition is a test of the flags.
type Condition uint8

// The conditions. Below and above are unsigned; less is signed.
const (
	Below          Condition = 0x2
	AboveOrEqual   Condition = 0x3
	Equal          Condition = 0x4
	NotEqual       Condition = 0x5
	BelowOrEqual   Condition = 0x6
	Above          Condition = 0x7
	Less           Condition = 0xc
	GreaterOrEqual Condition = 0xd
	LessOrEqual    Condition = 0xe
	Greater        Condition = 0xf
	Always         Condition = 0xff
)

// Not returns the condition that holds when c does not.
func (c Condition) Not() Condition { return c ^ 1 }

// Swapped returns the condition that says the same once the operands have changed places.
func (c Condition) Swapped() Condition {
	for _, pair := range [...][2]Condition{{Below, Above}, {BelowOrEqual, AboveOrEqual}, {Less, Greater}, {LessOrEqual, GreaterOrEqual}} {
		if i := slices.Index(pair[:], c); i >= 0 {
			return pair[1-i]
		}
	}
	return c
}

// Cmov returns the Op that copies only under a condition.
func Cmov(c Condition) Op { return 0x0f40 | Op(c) }

// Label is a place in the code.
type Label int

// Assembler collects code.
type Assembler struct {
	code   []byte
	labels []int
	jumps  []jump
}

type jump struct {
	end int // of the instruction, whose last 4 bytes are the distance
	to  Label
}

// Reserve makes room for so many steps, each of a label and a few instructions.
func (a *Assembler) Reserve(steps int) {
	const usualBytes = 24
	a.code, a.labels, a.jumps = make([]byte, 0, usualBytes*steps), make([]int, 0, 2*steps), make([]jump, 0, steps)
}

// NewLabel returns a label that must later be given to Here. Labels count from 0.
func (a *Assembler) NewLabel() Label {
	a.labels = append(a.labels, 0)
	return Label(len(a.labels) - 1)
}

// Here puts a label on the next instruction.
func (a *Assembler) Here(l Label) { a.labels[l] = len(a.code) }

// Len is the size of the code so far.
func (a *Assembler) Len() int { return len(a.code) }

// Finish returns the code, with its jumps resolved.
func (a *Assembler) Finish() []byte {
	for _, j := range a.jumps {
		binary.LittleEndian.PutUint32(a.code[j.end-4:], uint32(a.labels[j.to]-j.end))
	}
	return a.code
}

const (
	rex     = 0x40
	rexWide = 0x48
)

func (a *Assembler) bytes(b ...byte) { a.code = append(a.code, b...) }

func (a *Assembler) imm32(value uint32) { a.code = binary.LittleEndian.AppendUint32(a.code, value) }

// encode emits a prefix, an opcode, and the ModRM form of a register (or an opcode extension) and an operand.
func (a *Assembler) encode(prefix byte, opcode Op, r Reg, o Operand) {
	if prefix |= byte(r>>3<<2 | o.index>>3<<1 | o.base>>3); prefix != rex {
		a.bytes(prefix)
	}
	if opcode > math.MaxUint8 {
		a.bytes(byte(opcode >> 8))
	}
	a.bytes(byte(opcode))
	modRM, short := byte(r&7<<3), o.offset == int32(int8(o.offset))
	switch {
	case !o.memory:
		a.bytes(0xc0 | modRM | byte(o.base&7))
		return
	case short:
		modRM |= 0x40
	default:
		modRM |= 0x80
	}
	if o.index != SP || o.base&7 == SP {
		a.bytes(modRM|byte(SP), o.scale<<6|byte(o.index&7<<3|o.base&7))
	} else {
		a.bytes(modRM | byte(o.base&7))
	}
	if short {
		a.bytes(byte(o.offset))
	} else {
		a.imm32(uint32(o.offset))
	}
}

// Do emits r = r op o.
func (a *Assembler) Do(op Op, r Reg, o Operand) { a.encode(rexWide, op, r, o) }

// Do32 is Do on the low halves. It clears the high half of r.
func (a *Assembler) Do32(op Op, r Reg, o Operand) { a.encode(rex, op, r, o) }

// DoConst emits r = r op value. It may use spare for the constant.
func (a *Assembler) DoConst(op Op, r Reg, value uint64, spare Reg) {
	switch {
	case op == Mul && value == uint64(int32(value)):
		a.MulConst(r, R(r), int32(value))
	case op <= Cmp && value == uint64(int8(value)):
		a.encode(rexWide, 0x83, Reg(op>>3), R(r))
		a.bytes(byte(value))
	case op <= Cmp && value == uint64(int32(value)):
		a.encode(rexWide, 0x81, Reg(op>>3), R(r))
		a.imm32(uint32(value))
	default:
		a.Const(spare, value)
		a.Do(op, r, R(spare))
	}
}

// CompareConst sets the flags as for o - value.
func (a *Assembler) CompareConst(o Operand, value int32) {
	if value == int32(int8(value)) {
		a.encode(rexWide, 0x83, Reg(Cmp>>3), o)
		a.bytes(byte(value))
		return
	}
	a.encode(rexWide, 0x81, Reg(Cmp>>3), o)
	a.imm32(uint32(value))
}

// TestConst sets the flags by o & mask. It may use spare for the mask.
func (a *Assembler) TestConst(o Operand, mask uint64, spare Reg) {
	if mask != uint64(int32(mask)) {
		a.Const(spare, mask)
		a.Do(Test, spare, o)
		return
	}
	a.encode(rexWide, 0xf7, 0, o)
	a.imm32(uint32(mask))
}

// CompareZero32 sets the flags by the low half of o.
func (a *Assembler) CompareZero32(o Operand) {
	a.encode(rex, 0x83, Reg(Cmp>>3), o)
	a.bytes(0)
}

// Increment adds 1 to o, and is not atomic.
func (a *Assembler) Increment(o Operand) { a.encode(rexWide, 0xff, 0, o) }

// MulConst emits r = o * factor.
func (a *Assembler) MulConst(r Reg, o Operand, factor int32) {
	a.encode(rexWide, 0x69, r, o)
	a.imm32(uint32(factor))
}

// MulConst32 is MulConst of the low half.
func (a *Assembler) MulConst32(r Reg, o Operand, factor int32) {
	a.encode(rex, 0x69, r, o)
	a.imm32(uint32(factor))
}

// Const emits r = value, and leaves the flags alone.
func (a *Assembler) Const(r Reg, value uint64) {
	if value <= math.MaxUint32 {
		a.StoreConst32(R(r), uint32(value))
		return
	}
	if value == uint64(int32(value)) {
		a.StoreConst(R(r), int32(value))
		return
	}
	a.bytes(rexWide|byte(r>>3), 0xb8|byte(r&7))
	a.code = binary.LittleEndian.AppendUint64(a.code, value)
}

// Store emits o = r.
func (a *Assembler) Store(o Operand, r Reg) { a.encode(rexWide, 0x89, r, o) }

// Store32 is Store of the low half.
func (a *Assembler) Store32(o Operand, r Reg) { a.encode(rex, 0x89, r, o) }

// CopyPair copies two words, through XMM0.
func (a *Assembler) CopyPair(to, from Operand) {
	a.encode(rex, 0x0f10, 0, from)
	a.encode(rex, 0x0f11, 0, to)
}

// StoreConst emits o = value.
func (a *Assembler) StoreConst(o Operand, value int32) {
	a.encode(rexWide, 0xc7, 0, o)
	a.imm32(uint32(value))
}

// StoreConst32 is StoreConst of four bytes.
func (a *Assembler) StoreConst32(o Operand, value uint32) {
	a.encode(rex, 0xc7, 0, o)
	a.imm32(value)
}

// Fill stores AX in CX words from DI on, and changes CX and DI.
func (a *Assembler) Fill() { a.bytes(0xf3, rexWide, 0xab) }

// Shift shifts r by a constant.
func (a *Assembler) Shift(s Shift, r Reg, count uint8) {
	if count != 0 {
		a.encode(rexWide, 0xc1, Reg(s), R(r))
		a.bytes(count)
	}
}

// ShiftByCX shifts r by CX modulo 64.
func (a *Assembler) ShiftByCX(s Shift, r Reg) { a.encode(rexWide, 0xd3, Reg(s), R(r)) }

// Swap reverses the bytes of r.
func (a *Assembler) Swap(r Reg) { a.bytes(rexWide|byte(r>>3), 0x0f, 0xc8|byte(r&7)) }

// Swap32 reverses the low four bytes of r, and clears the rest.
func (a *Assembler) Swap32(r Reg) { a.bytes(rex|byte(r>>3), 0x0f, 0xc8|byte(r&7)) }

// Set emits r = 1 if the condition holds, else 0. It uses AX.
func (a *Assembler) Set(c Condition, r Reg) {
	a.encode(rex, 0x0f90|Op(c), 0, R(AX))
	a.encode(rex, 0x0fb6, r, R(AX))
}

// Jump goes to a label under a condition.
func (a *Assembler) Jump(c Condition, to Label) {
	if c == Always {
		a.bytes(0xe9)
	} else {
		a.bytes(0x0f, 0x80|byte(c))
	}
	a.imm32(0)
	a.jumps = append(a.jumps, jump{len(a.code), to})
}

// JumpTo goes to the address in r.
func (a *Assembler) JumpTo(r Reg) { a.encode(rex, 0xff, 4, R(r)) }

// Return returns to the caller.
func (a *Assembler) Return() { a.bytes(0xc3) }
