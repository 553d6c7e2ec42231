//go:build !purego

package vm

import (
	"testing"

	"p4fair/bmv2/embedded/internal/ir"
)

// The interpreter gives the same results, so only a change that native code cannot see shows which of them ran.
func TestMachineCodeIsWhatRuns(t *testing.T) {
	const x = ir.Var(1)
	increment := ir.Instr{Op: ir.Add, Dst: x, A: x.Operand(), B: ir.Const(1), Mask: ir.All}
	source := Source{Routines: []*ir.Block{{Instrs: []ir.Instr{increment}, End: ir.Instr{Op: ir.Exit}}}, Vars: 2}
	for mode, want := range map[Mode]uint64{{}: 1, {Interpreted: true}: 0} {
		code, err := AssembleFor(source, mode)
		if err != nil {
			t.Fatal(err)
		}
		code.fast.Load().instrs[0].mask = 0
		m := New(code, nil, 0)
		if m.Run(0, nil); m.Vars[x] != want {
			t.Errorf("got %d, want %d", m.Vars[x], want)
		}
	}
}
