package vm

import (
	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/internal/prefetch"
)

// alwaysCached is the cells of an array so short that other packets keep all of it in the cache.
const alwaysCached = 256

// Trace has the next run of a fast form note the entries and cells that it uses.
func (m *Machine) Trace(f *prefetch.Footprint) { m.footprint, m.open = f, nil }

// traced is start and finish by the interpreter, which calls touch.
func (m *Machine) traced(routine int) int32 {
	f, footprint := m.form, m.footprint
	footprint.Clear()
	for pc := int(f.entries[routine]); ; {
		pc = m.interpret(pc)
		in := &f.instrs[pc]
		if exit, done := m.ends(in); done {
			m.endTrace()
			return exit
		}
		if pc = m.perform(in, pc+1); in.op == opcode(ir.Apply) {
			m.Tables[in.index].Trace(&m.key, m.row, footprint)
		}
	}
}

func (m *Machine) endTrace() {
	m.footprint, m.data = nil, nil // or machine code would take that row for the one that it has found
	m.openDoors()
}

// touch points to a cell that the interpreter uses.
func (m *Machine) touch(cells []uint64, index uint64) *uint64 {
	if m.footprint != nil && len(cells) > alwaysCached {
		prefetch.Add(m.footprint, &cells[index])
	}
	return &cells[index]
}
