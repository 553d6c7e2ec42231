package vm

import (
	"slices"
	"testing"

	"p4fair/bmv2/embedded/internal/ir"
)

// Each run has its effects, and then takes a branch that no run has taken before.
func TestARunThatIsGivenUpLeavesNoTrace(t *testing.T) {
	const (
		way, count, colour, dice, hash, vars = 1, 2, 3, 4, 5, 6
		ways, near, far                      = 6, 0, 1
	)
	operand := func(v ir.Var) ir.Operand { return v.Operand() }
	var effects []ir.Instr
	for _, array := range []int32{near, far} {
		effects = append(effects,
			ir.Instr{Op: ir.Read, Dst: count, Index: array, Mask: ir.All},
			ir.Instr{Op: ir.Add, Dst: count, A: operand(count), B: ir.Const(1), Mask: ir.All},
			ir.Instr{Op: ir.Write, Index: array, B: operand(count)})
	}
	effects = append(effects,
		ir.Instr{Op: ir.Meter, Dst: colour, B: ir.Const(1)},
		ir.Instr{Op: ir.Random, Dst: dice, B: ir.Const(1 << 40)},
		ir.Instr{Op: ir.Feed, A: operand(way), B: ir.Const(8)})
	exit := &ir.Block{
		Instrs: []ir.Instr{{Op: ir.Hash, Dst: hash, Index: int32(ir.CRC32)}}, End: ir.Instr{Op: ir.Exit},
		Results: []ir.Var{count, colour, dice, hash},
	}
	entry := exit
	for w := range uint64(ways) {
		entry = &ir.Block{End: ir.Instr{Op: ir.Eq, A: operand(way), B: ir.Const(w)}, Next: []*ir.Block{exit, entry}}
	}
	entry.Instrs = effects
	source := Source{
		Routines: []*ir.Block{entry}, Vars: vars, Ones: slices.Repeat([]uint64{ir.All}, vars),
		Arrays: []uint64{near: 1, far: maxDenseCells + 1}, Meters: 1,
	}

	trace := func(mode Mode) (seen []uint64) {
		code, err := AssembleFor(source, mode)
		if err != nil {
			t.Fatal(err)
		}
		m := New(code, nil, 1)
		m.Meters[0].Fill(Meter{Configured: true, Committed: Bucket{Burst: 3}, Peak: Bucket{Burst: 5}})
		for w := range uint64(ways) {
			m.Vars[way] = w
			m.Run(0, nil)
			seen = append(append(seen, m.Vars[count:vars]...), m.Cells.Get(near, 0))
		}
		return seen
	}
	want := trace(Mode{Unoptimized: true, Interpreted: true})
	for _, mode := range []Mode{{Eager: true}, {Eager: true, Interpreted: true}} {
		if got := trace(mode); !slices.Equal(got, want) {
			t.Errorf("%+v:\n got %v\nwant %v", mode, got, want)
		}
	}
}
