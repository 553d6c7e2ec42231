package vm

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"time"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/table"
)

// Machine is the state of one switch, with the packet that it is working on.
type Machine struct {
	Vars   *[slots]uint64 // indexed by ir.Var
	Buffer []byte         // holds the packet, which starts at Origin
	Origin int
	Now    time.Duration
	Tables []table.Table
	Cells  Cells
	Meters map[MeterID]*Meter

	code   *Code
	random *rand.Rand
	row    table.Row // what the last table found
	data   []uint64
}

// New returns a machine whose arrays of cells have the given sizes.
func New(code *Code, tables []table.Table, arrays []uint64, seed uint64) *Machine {
	m := &Machine{
		Vars:   new([slots]uint64),
		Tables: tables,
		Cells:  newCells(arrays),
		Meters: map[MeterID]*Meter{},
		code:   code,
		random: rand.New(rand.NewPCG(seed, seed)),
	}
	for value, s := range code.constants {
		m.Vars[s] = value
	}
	return m
}

// SetPacket copies a packet into the buffer.
func (m *Machine) SetPacket(packet []byte) {
	if size := m.Origin + len(packet); size > cap(m.Buffer) {
		m.Buffer = make([]byte, size, 2*size)
	}
	m.Buffer = append(m.Buffer[:m.Origin], packet...)
}

// Run runs a routine, and returns its exit code.
func (m *Machine) Run(routine int) int32 {
	pc := int(m.code.entries[routine])
	for {
		pc = m.interpret(pc)
		in := &m.code.instrs[pc]
		if in.op == opcode(ir.Exit) {
			return in.index
		}
		pc = m.perform(in, pc+1)
	}
}

// perform carries out an instruction that interpret leaves alone, and returns where to go on.
func (m *Machine) perform(in *instr, next int) int {
	v := m.Vars
	a, b, c := v[in.a], v[in.b], v[in.c]
	switch ir.Op(in.op) {
	case ir.Apply:
		t := &m.Tables[in.index]
		m.row = t.Lookup(a, b, c)
		m.data = t.Data(m.row)
		return int(m.code.outcomes[in.mask+m.data[0]])
	case ir.Write:
		m.Cells.Set(int(in.index), a, b)
	case ir.Meter:
		v[in.dst] = m.Meters[MeterID{int(in.index), a}].mark(m.Now, b)
	case ir.Random:
		v[in.dst] = m.uniform(a, b, c)
	default:
		rare := ir.Instr{Op: ir.Op(in.op), Shift: in.shift, Index: in.index, Mask: in.mask}
		v[in.dst] = rare.Eval(a, b, c)
	}
	return next
}

func (m *Machine) uniform(low, high, otherwise uint64) uint64 {
	switch {
	case low > high:
		return otherwise
	case high-low == ir.All:
		return m.random.Uint64()
	default:
		return low + m.random.Uint64N(high-low+1)
	}
}

// interpret runs from pc up to an instruction that needs a function call, and returns its place.
// With no call in the loop, the compiler keeps all of the loop's state in registers.
//
//nolint:gocyclo,cyclop,funlen,gocognit // One flat switch is what makes it a jump table.
func (m *Machine) interpret(pc int) int {
	code, v := m.code.instrs, m.Vars
	_ = v[0]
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
			end := m.Origin + int(a)
			result = binary.BigEndian.Uint64(m.Buffer[end-8:end]) & in.mask
		case opcode(ir.Store):
			end := m.Origin + int(a)
			binary.BigEndian.PutUint64(m.Buffer[end-8:end], b)
		case opcode(ir.Arg):
			result = m.data[1+in.index]
		case opcode(ir.Row):
			result = uint64(m.row)
		case opcode(ir.Read):
			result = m.Cells.Get(int(in.index), a)
		case opcode(ir.Write):
			if !m.Cells.overwrite(int(in.index), a, b) {
				return pc - 1
			}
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
		default:
			return pc - 1
		}
		v[in.dst%slots] = result // an instruction with no result writes to the unused variable 0
	}
}
