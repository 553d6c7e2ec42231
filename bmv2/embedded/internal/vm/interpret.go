package vm

import (
	"encoding/binary"
	"math/bits"

	"p4fair/bmv2/embedded/internal/ir"
)

// interpret runs from pc up to an instruction that needs more of Go, and returns its place.
// With no call on its usual paths, the compiler keeps all of the loop's state in registers.
func (m *Machine) interpret(pc int) int {
	code, v := m.form.instrs, &m.Vars
	for {
		in := &code[pc]
		pc++
		a, b := v[in.a%slots], v[in.b%slots]
		var result uint64
		switch in.op {
		case opcode(ir.Extract):
			result = a >> (in.shift % 64) & in.mask
		case opcode(ir.Insert):
			result = a&^in.mask | b<<(in.shift%64)&in.mask
		case opcode(ir.Add):
			result = (a + b) & in.mask
		case opcode(ir.Sub):
			result = (a - b) & in.mask
		case opcode(ir.Mul):
			result = a * b & in.mask
		case opcode(ir.And):
			result = a & b & in.mask
		case opcode(ir.Or):
			result = (a | b) & in.mask
		case opcode(ir.Xor):
			result = (a ^ b) & in.mask
		case opcode(ir.Shl):
			result = a << b & in.mask
		case opcode(ir.Shr):
			result = a >> b & in.mask
		case opcode(ir.Sar):
			result = uint64(int64(a)>>b) & in.mask
		case opcode(ir.Extend):
			result = uint64(int64(a<<(in.shift%64)) >> (in.shift % 64))
		case opcode(ir.Monus):
			result = a - min(a, b)
		case opcode(ir.Eq):
			result = ir.Bit(a == b)
		case opcode(ir.Ne):
			result = ir.Bit(a != b)
		case opcode(ir.Lt):
			result = ir.Bit(a < b)
		case opcode(ir.Le):
			result = ir.Bit(a <= b)
		case opcode(ir.LtSigned):
			result = ir.Bit(int64(a) < int64(b))
		case opcode(ir.LeSigned):
			result = ir.Bit(int64(a) <= int64(b))
		case opcode(ir.Select):
			if result = v[in.c%slots]; a != 0 {
				result = b
			}
		case opcode(ir.OnesAdd):
			result = ir.OnesSum(a, bits.RotateLeft64(b&in.mask, int(in.shift)))
		case opcode(ir.OnesFold):
			result = ir.Checksum(a)
		case opcode(ir.Load):
			end := m.packet.start + int(a)
			result = binary.BigEndian.Uint64(m.packet.buffer[end-8:end]) & in.mask
		case opcode(ir.Store):
			end := m.packet.start + int(a)
			binary.BigEndian.PutUint64(m.packet.buffer[end-8:end], b)
		case opcode(ir.Arg):
			result = m.data[1+in.index]
		case opcode(ir.Row):
			result = uint64(m.row)
		case opcode(ir.Read):
			if cells, i := m.Cells.arrays[in.index].dense, a+uint64(in.shift); i < uint64(len(cells)) {
				result = *m.touch(cells, i)
			}
		case opcode(ir.Write):
			cells, i := m.Cells.arrays[in.index].dense, a+uint64(in.shift)
			if i >= uint64(len(cells)) {
				return pc - 1
			}
			cells[i] = b
		case opcode(ir.Claim):
			cells := m.Cells.arrays[in.index].dense
			if a >= uint64(len(cells)) {
				return pc - 1
			}
			m.undo.claim(in, cells, a)
			result = a
		case opcode(ir.ReadField):
			result = *m.touch(m.Cells.arrays[in.index].dense, a+uint64(in.shift))
		case opcode(ir.WriteField):
			*m.touch(m.Cells.arrays[in.index].dense, a+uint64(in.shift)) = b
		case opcode(ir.Jump):
			pc = int(in.index)
		case ifEq:
			if a == b {
				pc = int(in.index)
				continue
			}
		case ifNe:
			if a != b {
				pc = int(in.index)
				continue
			}
		case ifLt:
			if a < b {
				pc = int(in.index)
				continue
			}
		case ifLe:
			if a <= b {
				pc = int(in.index)
				continue
			}
		case ifLtSigned:
			if int64(a) < int64(b) {
				pc = int(in.index)
				continue
			}
		case ifLeSigned:
			if int64(a) <= int64(b) {
				pc = int(in.index)
				continue
			}
		case ifClear, ifSet:
			if (a&in.mask == 0) == (in.op == ifClear) {
				pc = int(in.index)
				continue
			}
		default:
			return pc - 1
		}
		v[in.dst%slots] = result // an instruction with no result writes to the unused variable 0
	}
}
