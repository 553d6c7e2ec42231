package vm

import (
	"math/rand/v2"
	"sync/atomic"
	"time"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/table"
	"p4fair/internal/prefetch"
)

// Machine is the state of one switch, with the packet that it is working on.
type Machine struct {
	Tables []table.Table
	Cells  Cells
	Meters []Meters
	// Digest takes the fields of a digest, each padded to whole words. They are valid only during the call.
	Digest func(index int, fields []byte)
	// Background has new code compiled on another goroutine, so that no packet waits for it.
	Background bool

	packet    packet
	starts    []*byte // of the form's routines, if it has machine code
	code      *Code
	form      *form // whose constants are in Vars
	undo      undoLog
	footprint *prefetch.Footprint // if the next run is to be traced

	row    table.Row // that the last table found
	data   []uint64  // of that row
	dataAt uintptr   // the same, as native code keeps it

	key    table.Key
	feed   feed
	seed   rand.PCG
	random *rand.Rand

	// Tables and the arrays of Cells lie here if they fit, where machine code needs no pointer to them.
	nearTables [mostNear]table.Table
	nearArrays [mostNear]array

	// These are all that Enter needs, beside the first variables.
	doors    [mostDoors]door
	open     *form // whose doors they are, or nil if the next run must not enter
	fast     *atomic.Pointer[form]
	packetAt uintptr // the packet's start, as native code keeps it
	Now      time.Duration
	Vars     [slots]uint64 // indexed by ir.Var
}

const mostNear = 64

// near moves items into a space, if they fit.
func near[T any](space *[mostNear]T, items []T) []T {
	if len(items) > mostNear {
		return items
	}
	return append(space[:0], items...)
}

// New returns a machine whose cells are all zero.
func New(code *Code, tables []table.Table, seed uint64) *Machine {
	m := &Machine{
		Meters: make([]Meters, code.source.Meters),
		code:   code,
		fast:   &code.fast,
		seed:   *rand.NewPCG(seed, seed),
	}
	m.Tables, m.Cells.arrays = near(&m.nearTables, tables), near(&m.nearArrays, newCells(code.source.Arrays).arrays)
	m.random = rand.New(&m.seed)
	return m
}

// packet is buffer[start:end], with room around it.
type packet struct {
	buffer     []byte
	start, end int
}

func (m *Machine) setPacket(bytes []byte) {
	p := &m.packet
	if p.start = m.code.source.Headroom; p.start+len(bytes)+Overrun > len(p.buffer) {
		p.buffer = make([]byte, p.start+2*len(bytes)+Overrun)
	}
	p.end = p.start + copy(p.buffer[p.start:], bytes)
}

// Packet returns the packet from an offset on, which is negative if headers have been added.
func (m *Machine) Packet(offset int) []byte {
	return m.packet.buffer[m.packet.start+offset : m.packet.end]
}

// Run copies a packet into the machine, runs a routine on it, and returns its exit code.
func (m *Machine) Run(routine int, packet []byte) int32 {
	m.setPacket(packet)
	fast := m.code.fast.Load()
	if fast == nil {
		return m.runPlain(routine, false)
	}
	var exit int32
	if m.use(fast); m.footprint == nil {
		exit = m.finish(m.start(routine))
	} else {
		exit = m.traced(routine)
	}
	if exit != abandoned {
		return exit
	}
	m.rollBack()
	return m.runPlain(routine, true)
}

func (m *Machine) runPlain(routine int, gaveUp bool) int32 {
	m.use(m.code.plain)
	if m.footprint != nil {
		m.endTrace()
	}
	exit := m.finish(m.start(routine))
	m.code.learn(routine, gaveUp, m.Background)
	return exit
}

// use readies the machine for a run.
func (m *Machine) use(f *form) {
	m.undo.begin()
	if m.form == f {
		return
	}
	m.form, m.starts = f, f.native.starts()
	m.openDoors()
	copy(m.Vars[f.vars:], f.constants)
	if len(m.undo.claims) < f.undoWords {
		m.undo.claims = make([]uint64, f.undoWords)
	}
}

// start runs as far as the first instruction that needs Go.
func (m *Machine) start(routine int) int {
	if m.starts == nil {
		return m.interpret(int(m.form.entries[routine]))
	}
	return enter(m.starts[routine], &m.packet.buffer[m.packet.start], m)
}

// finish runs from an instruction that needs Go to the exit.
func (m *Machine) finish(pc int) int32 {
	for f := m.form; pc >= 0; {
		in := &f.instrs[pc]
		if exit, done := m.ends(in); done {
			return exit
		}
		if pc = m.perform(in, pc+1); f.native == nil {
			pc = m.interpret(pc)
		} else {
			pc = f.native.resume(m, pc)
		}
	}
	return exitCode(pc)
}

// ends reports whether an instruction that needs Go is the run's last, and with which code.
func (m *Machine) ends(in *instr) (exit int32, done bool) {
	if in.op == opcode(ir.Claim) { // of a record that has no memory yet. To give it some would move the others.
		m.rollBack()
		m.Cells.reach(int(in.index), m.Vars[in.a])
		return abandoned, true
	}
	return in.index, in.op == opcode(ir.Exit)
}

// Native code returns an exit code as a negative number, in place of an instruction's place.
func exitCode(returned int) int32 { return int32(^returned + abandoned) }
func exitValue(code int32) int    { return ^int(code - abandoned) }

// perform carries out an instruction that interpret leaves alone, and returns where to go on.
func (m *Machine) perform(in *instr, next int) int {
	v := &m.Vars
	a, b, c := v[in.a], v[in.b], v[in.c]
	if in.op == note {
		m.form.counts[in.mask].Add(1)
		return int(in.index)
	}
	switch ir.Op(in.op) {
	case ir.Apply:
		t := &m.Tables[in.index]
		m.key[0], m.key[1], m.key[2] = a, b, c
		m.row = t.Lookup(&m.key)
		m.data = t.Data(m.row)
		return int(m.form.outcomes[in.mask+m.data[0]])
	case ir.Key:
		copy(m.key[in.index:], []uint64{a, b, c})
	case ir.Feed:
		m.feed.add(a, b)
	case ir.FeedPacket:
		m.feed.addPayload(m.Packet(int(a)), b)
	case ir.Hash:
		v[in.dst] = ir.Algorithm(in.index).Sum(m.feed.take())
	case ir.Digest:
		if fields := m.feed.take(); m.Digest != nil {
			m.Digest(int(in.index), fields)
		}
	case ir.ReadSparse:
		v[in.dst] = m.Cells.Get(int(in.index), a+uint64(in.shift))
	case ir.Write:
		m.saveCell(int(in.index), a+uint64(in.shift))
		m.Cells.Set(int(in.index), a+uint64(in.shift), b)
	case ir.Meter:
		m.saveMeter(int(in.index), a)
		v[in.dst] = m.Meters[in.index].mark(a, m.Now, b)
	case ir.Random:
		m.saveSeed()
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
