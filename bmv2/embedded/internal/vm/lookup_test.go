package vm

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/table"
	"p4fair/internal/prefetch"
)

// Every form must find what Table.Lookup does, however the table holds its entries, and wherever the machine holds the table.
func TestAllFormsFindTheSameRows(t *testing.T) {
	const key, argument, row, count, vars = 1, 2, 3, 4, 5
	rapid.Check(t, func(t *rapid.T) {
		many := rapid.SampledFrom([]int{1, mostNear + 1}).Draw(t, "tables and arrays")
		field := table.Field{Kind: table.Exact, Width: rapid.SampledFrom([]int{16, 40}).Draw(t, "width")}
		layout, _ := table.NewLayout([]table.Field{field}, 1)
		last, asksRow := int32(many-1), rapid.Bool().Draw(t, "asks for the row")

		exit := &ir.Block{End: ir.Instr{Op: ir.Exit}, Results: []ir.Var{argument, row, count}, Instrs: []ir.Instr{
			{Op: ir.Read, Dst: count, Index: last, A: ir.Var(argument).Operand(), Mask: ir.All},
			{Op: ir.Add, Dst: count, A: ir.Var(count).Operand(), B: ir.Const(1), Mask: ir.All},
			{Op: ir.Write, Index: last, A: ir.Var(argument).Operand(), B: ir.Var(count).Operand()},
		}}
		action := func(hit bool) *ir.Block {
			number := ir.Move(row, ir.Const(0))
			if hit && asksRow {
				number = ir.Instr{Op: ir.Row, Dst: row}
			}
			leavesForGo := ir.Instr{Op: ir.Random, Dst: count}
			return &ir.Block{Instrs: []ir.Instr{leavesForGo, {Op: ir.Arg, Dst: argument, Mask: ir.All}, number}, End: ir.Instr{Op: ir.Jump}, Next: []*ir.Block{exit}}
		}
		entry := &ir.Block{End: ir.Instr{Op: ir.Apply, Index: last, A: ir.Var(key).Operand()}, Next: []*ir.Block{action(false), action(true)}}
		source := Source{
			Routines: []*ir.Block{entry}, Vars: vars, Ones: slices.Repeat([]uint64{ir.All}, vars),
			Tables: slices.Repeat([]*table.Layout{layout}, many), Arrays: slices.Repeat([]uint64{1 << 10}, many),
		}
		mode := rapid.SampledFrom([]Mode{{Unoptimized: true}, {Whole: true}, {Eager: true}, {Eager: true, Interpreted: true}}).Draw(t, "mode")
		code, err := AssembleFor(source, mode)
		if err != nil {
			t.Fatal(err)
		}
		tables := make([]table.Table, many)
		tables[last] = table.New(layout)
		m := New(code, tables, 0)
		rows, counts := &m.Tables[last], map[uint64]uint64{}

		keys, arguments := rapid.SampledFrom([]uint64{0, 1, 2, 70, 9000, 65000}), rapid.Uint64Range(0, 1<<10-1)
		for range 30 {
			var match table.Match
			match.Masked(layout.Fields[0], keys.Draw(t, "entry"), field.Ones())
			switch found, step := rows.Find(&match), rapid.IntRange(0, 4).Draw(t, "step"); {
			case step == 0 && found == table.Default:
				rows.Insert(&match, 0, []uint64{arguments.Draw(t, "argument")})
			case step == 1 && found != table.Default:
				rows.Delete(found)
			case step == 2:
				rows.SetAction(found, 0, []uint64{arguments.Draw(t, "argument")})
			case step == 3:
				m.Trace(new(prefetch.Footprint))
			}
			m.Vars[key] = keys.Draw(t, "key")
			found := rows.Lookup(&table.Key{m.Vars[key]})
			_, args := rows.Action(found)
			counts[args[0]]++
			want := []uint64{args[0], uint64(found) * ir.Bit(asksRow), counts[args[0]]}
			if m.Run(0, nil); !slices.Equal(m.Vars[argument:vars], want) {
				t.Fatalf("argument, row and count are %v, want %v", m.Vars[argument:vars], want)
			}
		}
	})
}
