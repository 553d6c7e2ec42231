// Package lower translates BMv2 JSON into routines of simple instructions, with the meaning that
// simple_switch gives it or, for a TNA program, a Tofino 1. What it cannot translate exactly, it refuses by name.
package lower

import (
	"errors"
	"fmt"
	"slices"

	"p4fair/bmv2/embedded/internal/bmjson"
	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/table"
)

// Program is a translated program.
type Program struct {
	TNA        bool
	Routines   [Routines]*ir.Block // nil for one that no packet can need
	Vars       int                 // variables are numbered below this
	Ones       []uint64            // for each variable, the bits that can be set when a routine starts
	Headroom   int                 // bytes that the deparser may write before the packet's start
	Layout     []ir.Var            // the cursor, and whether each header is valid
	Metadata   []ir.Var            // what a copy of a packet loses
	FieldLists map[uint64][]ir.Var // and what it keeps
	Tables     []*Table
	Arrays     []Array // registers, then counters
	Meters     []bmjson.Array
	Digests    []Digest
}

// Table is a table that is looked up at run time, or that a controller can read. Its outcome is given by table.Outcome.
type Table struct {
	Source  *bmjson.Table
	Layout  *table.Layout
	Actions []*bmjson.Action
}

// Array is an array of 64-bit cells.
type Array struct {
	bmjson.Array
	Counter bool
	stride  int // TNA: the cells of each element, which has state in each pipe
}

// Cells returns the cells of each element: a counter's packets and then its bytes, or a register's words from the lowest.
func (a Array) Cells() int {
	switch {
	case a.Counter:
		return 2
	case a.stride > 0:
		return a.stride
	}
	return Words(a.Bitwidth)
}

// Digest is a kind of message for the controller.
type Digest struct {
	Name   string
	Widths []int // of its fields
}

// Limits that keep a hostile program from taking all memory.
const (
	maxInstrs    = 1 << 18
	maxVars      = 1 << 14
	maxFieldBits = 1 << 14
)

const slabInstrs = 2048

// refusal carries an error out of the recursive translation, to Translate.
type refusal struct{ error }

// translator holds what is known of the program, and the block being filled.
type translator struct {
	*Program
	source  *bmjson.Program
	headers map[string]*header
	stacks  map[string][]element
	unions  map[string]element
	actions map[int]*bmjson.Action
	tables  map[*bmjson.Table]int32
	uses    map[string]bool // the primitives that some action calls
	packet  []ir.Var        // the words and validity bits of all headers

	place   string // what is being translated, for errors
	block   *ir.Block
	slab    []ir.Instr
	instrs  int
	temps   []ir.Var
	busy    int                       // how many of temps the current statement holds
	args    []func() value            // of the current action
	indexes map[*bmjson.Value]element // what each stack index stands for, in this copy of the statement
	parsing *parsing
	gress   *gress // nil for v1model
}

// Translate translates a whole program. visible names the tables that a controller can address.
func Translate(source *bmjson.Program, visible map[string]bool) (program *Program, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case refusal:
			program, err = nil, r.error
		default:
			panic(r)
		}
	}()
	t := &translator{
		Program: &Program{Vars: int(firstFreeVar), FieldLists: map[uint64][]ir.Var{}},
		source:  source,
		headers: map[string]*header{},
		stacks:  map[string][]element{},
		unions:  map[string]element{},
		indexes: map[*bmjson.Value]element{},
		actions: map[int]*bmjson.Action{},
		tables:  map[*bmjson.Table]int32{},
		uses:    map[string]bool{},
	}
	if t.TNA = source.IsTNA(); t.TNA {
		t.Vars = int(firstFreeTNAVar)
	}
	t.refuseUnsupported()
	t.declareHeaders()
	t.declareArrays()
	t.declareActions()
	t.declareTables(visible)
	if t.TNA {
		t.tnaRoutines()
	} else {
		t.routines()
	}
	t.boundVars()
	return t.Program, nil
}

func (t *translator) refuseUnsupported() {
	refuse := func(kind string, objects []bmjson.Named) {
		if len(objects) > 0 {
			t.fail("%s %s is not supported", kind, objects[0].Name)
		}
	}
	refuse("value set", t.source.ValueSets)
	refuse("extern", t.source.Externs)
	for _, p := range t.source.Pipelines {
		refuse("action profile", p.Profiles)
	}
	switch parsers, deparsers := len(t.source.Parsers), len(t.source.Deparsers); {
	case t.TNA && (parsers != 2 || deparsers != 2):
		t.fail("a TNA program has two parsers and two deparsers")
	case !t.TNA && (parsers != 1 || deparsers != 1):
		t.fail("a v1model program has one parser and one deparser")
	}
}

func (t *translator) fail(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if t.place != "" {
		message = t.place + ": " + message
	}
	panic(refusal{errors.New(message)})
}

func (t *translator) newVar() ir.Var {
	if t.Vars++; t.Vars > maxVars {
		t.fail("the program has more than %d variables", maxVars)
	}
	return ir.Var(t.Vars - 1)
}

// statement frees the temporaries of the statement before.
func (t *translator) statement() { t.busy = 0 }

func (t *translator) emit(in ir.Instr) {
	t.count()
	b := t.block
	// A block's instructions lie in a slab, and it grows in place while it is the last there.
	if n := len(b.Instrs); n == 0 || len(t.slab) == cap(t.slab) || &b.Instrs[n-1] != &t.slab[len(t.slab)-1] {
		if cap(t.slab)-len(t.slab) <= n {
			t.slab = make([]ir.Instr, 0, max(slabInstrs, 2*n))
		}
		t.slab = append(t.slab, b.Instrs...)
	}
	t.slab = append(t.slab, in)
	b.Instrs = slices.Clip(t.slab[len(t.slab)-len(b.Instrs)-1:])
}

func (t *translator) count() {
	if t.instrs++; t.instrs > maxInstrs {
		t.fail("the program has more than %d instructions", maxInstrs)
	}
}

// compute emits an instruction whose result goes to a temporary.
func (t *translator) compute(in ir.Instr) ir.Operand {
	if t.busy == len(t.temps) {
		t.temps = append(t.temps, t.newVar())
	}
	in.Dst = t.temps[t.busy]
	t.busy++
	t.emit(in)
	return in.Dst.Operand()
}

func (t *translator) binary(op ir.Op, a, b ir.Operand) ir.Operand {
	return t.compute(ir.Instr{Op: op, A: a, B: b, Mask: ir.All})
}

func (t *translator) choose(condition, yes, no ir.Operand) ir.Operand {
	return t.compute(ir.Instr{Op: ir.Select, A: condition, B: yes, C: no})
}

func (t *translator) set(dst ir.Var, src ir.Operand) { t.emit(ir.Move(dst, src)) }

// move adds to a variable, or subtracts from it.
func (t *translator) move(dst ir.Var, op ir.Op, amount ir.Operand) {
	t.emit(ir.Instr{Op: op, Dst: dst, A: dst.Operand(), B: amount, Mask: ir.All})
}

func (t *translator) add(dst ir.Var, amount int) { t.move(dst, ir.Add, ir.Const(uint64(amount))) }

func (t *translator) clear(vars ...ir.Var) {
	for _, v := range vars {
		t.set(v, ir.Const(0))
	}
}

// end closes the current block.
func (t *translator) end(in ir.Instr, next ...*ir.Block) {
	t.count()
	t.block.End, t.block.Next = in, next
}

func (t *translator) jump(to *ir.Block) { t.end(ir.Instr{Op: ir.Jump}, to) }

// require goes on in a new block if the comparison holds, and to otherwise if not.
func (t *translator) require(comparison ir.Op, a, b ir.Operand, otherwise *ir.Block) {
	next := new(ir.Block)
	t.end(ir.Instr{Op: comparison, A: a, B: b}, next, otherwise)
	t.block = next
}

// when emits a body that runs only if the comparison holds.
func (t *translator) when(comparison ir.Op, a, b ir.Operand, body func()) {
	after := new(ir.Block)
	t.require(comparison, a, b, after)
	body()
	t.join(after)
}

// join goes on in a block that others lead to as well.
func (t *translator) join(b *ir.Block) {
	t.jump(b)
	t.block = b
}

// aside fills another block, and returns to the current one.
func (t *translator) aside(fill func()) *ir.Block {
	current, b := t.block, new(ir.Block)
	t.block = b
	fill()
	t.block = current
	return b
}
