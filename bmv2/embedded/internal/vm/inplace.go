package vm

import (
	"math"

	"p4fair/bmv2/embedded/internal/ir"
)

// Overrun is how far past a packet's end machine code may read: it loads a whole word for the last field.
const Overrun = wordBytes

// door is a routine's machine code, and how much room it needs before a packet.
type door struct {
	code  *byte
	reach int
}

// mostDoors is the routines that can run in place.
const mostDoors = 8

// openDoors is for when the machine has taken up a form.
func (m *Machine) openDoors() {
	m.open = nil
	for routine, code := range m.starts[:min(len(m.starts), mostDoors)] {
		m.open, m.doors[routine] = m.form, door{code, m.form.reach[routine]}
	}
}

// CanEnter reports whether the machine holds machine code for a routine that keeps within so much room before a packet.
func (m *Machine) CanEnter(routine, room int) bool {
	return m.open != nil && m.open == m.fast.Load() && room >= m.doors[routine].reach
}

// Enter begins Run without its copy, on a packet that Overrun bytes follow. Only the deparser changes
// the packet. CanEnter must have allowed it. It is kept short enough to be inlined.
func (m *Machine) Enter(routine int, packet *byte) Progress {
	return Progress(enter(m.doors[routine].code, packet, m))
}

// Progress is how far Enter has come.
type Progress int

// Exited reports whether the run is over, with that code. If not, Finish must follow.
func (p Progress) Exited(code int32) bool { return int(p) == exitValue(code) }

// Finish gives the exit code of a run on buffer[start:end]. If it reports false, the run has been undone.
func (m *Machine) Finish(p Progress, buffer []byte, start, end int) (exit int32, ok bool) {
	own := m.packet
	m.undo.rare = m.undo.rare[:0] // machine code has begun the rest of the log
	m.packet = packet{buffer, start, end}
	exit = m.finish(int(p))
	if m.packet = own; exit == abandoned {
		m.rollBack()
	}
	return exit, exit != abandoned
}

// reach is how far before the packet's start a routine may load or store.
func reach(entry *ir.Block) (most int) {
	for _, b := range ir.Order(entry) {
		for i := range b.Instrs {
			switch in := &b.Instrs[i]; {
			case in.Op != ir.Load && in.Op != ir.Store:
			case !in.A.IsConst():
				return math.MaxInt
			default:
				most = max(most, wordBytes-int(in.A.Value))
			}
		}
	}
	return most
}
