package optimize_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/optimize"
	"p4fair/bmv2/embedded/internal/vm"
)

const (
	vars    = 14
	oddSize = 40
)

// maker makes random routines, with few variables and telling constants so that the optimizer's rules apply.
type maker struct{ *rand.Rand }

func (m maker) number() uint64 {
	shift := m.IntN(64)
	choices := []uint64{0, 1, m.Uint64N(70), 1 << shift, ir.Ones(shift), ir.Ones(m.IntN(17)) << shift, ir.All, m.Uint64()}
	return choices[m.IntN(len(choices))]
}

func (m maker) variable() ir.Var { return ir.Var(1 + m.IntN(vars-1)) }

func (m maker) operand() ir.Operand {
	if m.IntN(3) == 0 {
		return ir.Const(m.number())
	}
	return m.variable().Operand()
}

func (m maker) instr() ir.Instr {
	in := ir.Instr{Op: ir.Op(m.IntN(int(ir.CRC) + 1)), Dst: m.variable(), A: m.operand(), B: m.operand()}
	if m.IntN(2) == 0 {
		in.Op = []ir.Op{ir.Extract, ir.Extract, ir.Insert, ir.Or, ir.Shl, ir.Read, ir.Write}[m.IntN(7)]
	}
	if in.Op.Masks() || in.Op.Compares() || in.Op == ir.Insert || in.Op == ir.OnesAdd {
		in.Mask = []uint64{ir.All, m.number()}[m.IntN(2)]
	}
	switch in.Op {
	case ir.Extract, ir.Extend:
		in.Shift, in.B = uint8(m.IntN(2)*m.IntN(64)), ir.Operand{}
	case ir.Insert, ir.OnesAdd:
		in.Shift = uint8(m.IntN(2) * m.IntN(64))
	case ir.Select:
		in.C = m.operand()
	case ir.CRC:
		in.Index, in.Shift = m.Int32N(2), uint8(8*m.IntN(9))
	case ir.OnesFold:
		in.B = ir.Operand{}
	case ir.Read:
		in.B, in.Mask = ir.Operand{}, ir.All
	case ir.Write:
		in.Dst = 0
	}
	return in
}

// fieldAccess reads or writes a field of a record, which may lie beyond the array.
func (m maker) fieldAccess() []ir.Instr {
	index, op := m.variable(), []ir.Op{ir.Or, ir.Add}[m.IntN(2)]
	access := ir.Instr{Op: ir.Write, A: index.Operand(), B: m.operand()}
	if m.IntN(2) == 0 {
		access = ir.Instr{Op: ir.Read, Dst: m.variable(), A: index.Operand(), Mask: ir.All}
	}
	return []ir.Instr{
		{Op: ir.Extract, Dst: index, A: m.operand(), Mask: 7 << m.IntN(5)},
		{Op: op, Dst: index, A: index.Operand(), B: ir.Const(m.Uint64N(18)), Mask: ir.All},
		access,
	}
}

func (m maker) routine() *ir.Block {
	blocks := make([]ir.Block, 1+m.IntN(14))
	for i := range blocks {
		b := &blocks[i]
		for range m.IntN(7) {
			b.Instrs = append(b.Instrs, m.instr())
		}
		if m.IntN(4) == 0 {
			b.Instrs = append(b.Instrs, m.fieldAccess()...)
		}
		if i == len(blocks)-1 {
			b.End = ir.Instr{Op: ir.Exit}
			for v := range ir.Var(vars - 1) {
				b.Results = append(b.Results, v+1)
			}
			break
		}
		b.End = ir.Instr{Op: ir.Eq + ir.Op(m.IntN(6)), A: m.operand(), B: m.operand()}
		if n := len(b.Instrs); n > 0 && m.IntN(2) == 0 { // as a program tests what it has just worked out
			b.End = ir.Instr{Op: ir.Eq + ir.Op(m.IntN(2)), A: b.Instrs[n-1].Dst.Operand()}
		}
		b.Next = []*ir.Block{&blocks[i+1], &blocks[min(i+1+m.IntN(4), len(blocks)-1)]}
	}
	return &blocks[0]
}

// walk is the meaning of a routine. It returns the variables, and then the cells.
func walk(b *ir.Block, inputs []uint64, cells uint64) []uint64 {
	v, array := slices.Clone(inputs), make([]uint64, cells)
	array[0] = inputs[1]
	get := func(o ir.Operand) uint64 { return v[o.Var] | o.Value }
	for {
		for _, in := range b.Instrs {
			switch a := get(in.A); {
			case in.Op == ir.Write && a < cells:
				array[a] = get(in.B)
			case in.Op == ir.Read && a < cells:
				v[in.Dst] = array[a]
			case in.Op == ir.Read:
				v[in.Dst] = 0
			case in.Op != ir.Write:
				v[in.Dst] = in.Eval(a, get(in.B), get(in.C))
			}
		}
		if b.End.Op == ir.Exit {
			return append(v[1:], array...)
		}
		b = b.Next[1-b.End.Eval(get(b.End.A), get(b.End.B), 0)]
	}
}

func run(code *vm.Code, inputs []uint64, cells uint64) []uint64 {
	m := vm.New(code, nil, 0)
	copy(m.Vars[:], inputs)
	m.Cells.Set(0, 0, inputs[1])
	m.Run(0, nil)
	state := slices.Clone(m.Vars[1:vars])
	for i := range cells {
		state = append(state, m.Cells.Get(0, i))
	}
	return state
}

// FuzzRoutines checks the optimizer, the interpreter and the native code against ir.Eval.
func FuzzRoutines(f *testing.F) {
	for seed := range uint64(20) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		m := maker{rand.New(rand.NewPCG(seed, 0))}
		for range 50 {
			checkRoutine(t, m)
		}
	})
}

func checkRoutine(t *testing.T, m maker) {
	plain, ones := m.routine(), make([]uint64, vars)
	for v := 1; v < vars; v++ {
		ones[v] = m.number() | 1
	}
	size := []uint64{oddSize, 2 * ir.LongestRecord}[m.IntN(2)]
	source := vm.Source{Routines: []*ir.Block{plain}, Vars: vars, Arrays: []uint64{size}, Ones: ones, Layout: []ir.Var{1}}
	for _, mode := range []vm.Mode{
		{Unoptimized: true}, {Unoptimized: true, Interpreted: true}, {Whole: true}, {Whole: true, Interpreted: true},
		{Eager: true}, {Eager: true, Interpreted: true},
	} {
		code, err := vm.AssembleFor(source, mode)
		if err != nil {
			t.Fatal(err)
		}
		for seed := range uint64(6) {
			inputs, dice := slices.Clone(ones), maker{rand.New(rand.NewPCG(seed, ones[1]))}
			for v := range inputs {
				inputs[v] &= dice.number()
			}
			for range 2 { // an eager code knows the path the second time
				if got, want := run(code, inputs, size), walk(plain, inputs, size); !slices.Equal(got, want) {
					t.Fatalf("%+v, from %x:\nwant %x\ngot  %x", mode, inputs, want, got)
				}
			}
		}
	}
}

func TestAFlagSetOnEachPathIsNeverTested(t *testing.T) {
	const input, flag = 1, 2
	exit := func(code int32) *ir.Block { return &ir.Block{End: ir.Instr{Op: ir.Exit, Index: code}} }
	test := &ir.Block{End: ir.Instr{Op: ir.Eq, A: ir.Var(flag).Operand(), B: ir.Const(1)}, Next: []*ir.Block{exit(1), exit(0)}}
	set := func(value uint64) *ir.Block {
		return &ir.Block{Instrs: []ir.Instr{ir.Move(flag, ir.Const(value))}, End: ir.Instr{Op: ir.Jump}, Next: []*ir.Block{test}}
	}
	entry := &ir.Block{End: ir.Instr{Op: ir.Lt, A: ir.Var(input).Operand(), B: ir.Const(9)}, Next: []*ir.Block{set(1), set(0)}}
	got, _ := optimize.Routine(entry, optimize.Options{Ones: []uint64{0, ir.All, 1}, MostCopies: 16})
	if len(ir.Order(got)) != 3 || len(got.Instrs) != 0 || got.Next[0].End.Index != 1 || got.Next[1].End.Op != ir.Exit {
		t.Errorf("want one branch to two exits, got %+v", got)
	}
}
