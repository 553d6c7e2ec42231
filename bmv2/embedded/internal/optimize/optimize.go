// Package optimize rewrites a routine to do the same with fewer instructions.
//
// It runs the routine symbolically, in topological order, and keeps only what cannot be worked out
// in advance. A block is copied for each set of constants that its later branches depend on (basic
// block versioning: Chevalier-Boisvert and Feeley, ECOOP 2015). So the path that the parser took
// settles header validity and offsets for the rest of the pipeline, and the tests of them vanish.
package optimize

import (
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

// Options says what is known of a routine, and what may be done to it.
type Options struct {
	Ones   []uint64 // for each variable, the bits that can be set on entry
	Layout []ir.Var // those that say where headers are, whose constants are worth most
	Arrays []uint64 // the number of cells in each
	// MostCopies of one block bounds the growth of the code.
	MostCopies int
	// Claimable has the arrays that may get Claims. Only a routine that can be given up may have any.
	Claimable map[int32]bool
}

// node is a block of the new routine, in which each variable is assigned once.
type node struct {
	ir.Block
	dominator *node
	depth     int
	phis      []phi
	from      []*node // where it has phis: the blocks that jump to it
}

// phi is a variable whose value depends on where control came from.
type phi struct {
	dst  ir.Var
	args []ir.Operand // one for each of node.from
}

// path is an unfinished block, and what the old routine's live variables hold at its end.
type path struct {
	node   *node
	values []ir.Operand
}

// definition is what is known of a variable of the new routine.
type definition struct {
	ir.Instr
	computed bool   // Instr gives its value
	ones     uint64 // the bits that can be set
}

type optimizer struct {
	vars     int // of the old routine; in the new one, these hold its inputs
	options  Options
	live     map[*ir.Block]ir.Set
	steering map[*ir.Block]ir.Set
	entries  map[*ir.Block]int // how many edges lead to each
	arrivals map[*ir.Block][]path
	spare    [][]ir.Operand // of paths that have been joined

	nodes       []*node // in topological order
	exits       map[*node][]ir.Operand
	definitions []definition
	available   []availability
	latest      map[uint64]int32 // of those, by hash, counted from 1

	current *node
	values  []ir.Operand // by old variable
}

// Routine returns the optimized routine and how many variables it needs. Only a block's Results keep
// their meaning at its Exit, and no variable of the old routine is written before then. The new
// variables follow the old ones, and the first ir.Registers of them are the busiest.
func Routine(entry *ir.Block, options Options) (*ir.Block, int) {
	order, vars := ir.Order(entry), len(options.Ones)
	o := &optimizer{
		vars:     vars,
		options:  options,
		live:     ir.Live(order, vars),
		steering: steering(order, vars),
		arrivals: map[*ir.Block][]path{},
		exits:    map[*node][]ir.Operand{},
		entries:  map[*ir.Block]int{},
		values:   make([]ir.Operand, vars),
	}
	size := 0
	for _, b := range order {
		size += len(b.Instrs) + 1
		for _, next := range b.Next {
			o.entries[next]++
		}
	}
	o.definitions, o.available, o.latest = make([]definition, 0, vars+size/2), make([]availability, 0, size/2), make(map[uint64]int32, size/2)
	for v := range o.values {
		o.values[v] = ir.Var(v).Operand()
		o.definitions = append(o.definitions, definition{ones: options.Ones[v]})
	}
	o.reach(o.newNode(nil), entry)
	o.nodes[0].Weight = 1
	for _, b := range order {
		for _, paths := range o.versions(b) {
			o.enter(b, paths)
			for next := b; next != nil; {
				next = o.evaluate(next)
			}
		}
		for _, p := range o.arrivals[b] {
			o.spare = append(o.spare, p.values)
		}
		delete(o.arrivals, b)
	}
	o.dropIdleStores()
	o.addHints()
	o.dropDeadCode()
	committed := o.committed()
	o.sink(committed)
	o.claimRecords(committed)
	o.flattenBranches()
	o.dropDeadCode()
	o.fuseSelects()
	vars = o.allocate()
	return straighten(&o.nodes[0].Block), vars
}

func (o *optimizer) newNode(dominator *node) *node {
	n := &node{dominator: dominator}
	if dominator != nil {
		n.depth = dominator.depth + 1
	}
	o.nodes = append(o.nodes, n)
	return n
}

func (o *optimizer) newVar(d definition) ir.Var {
	o.definitions = append(o.definitions, d)
	return ir.Var(len(o.definitions) - 1)
}

// reach notes that a new block, with the current values, goes on as an old one does.
func (o *optimizer) reach(from *node, b *ir.Block) {
	if onlyExits(b) { // to join such paths would gain nothing
		from.End = b.End
		return
	}
	var values []ir.Operand
	if last := len(o.spare) - 1; last >= 0 {
		values, o.spare = o.spare[last][:0], o.spare[:last]
	}
	values = slices.Grow(values, o.live[b].Len())
	for v := range o.live[b].All() {
		values = append(values, o.values[v])
	}
	o.arrivals[b] = append(o.arrivals[b], path{from, values})
}

func onlyExits(b *ir.Block) bool { return len(b.Instrs)+len(b.Results) == 0 && b.End.Op == ir.Exit }

// enter joins paths at the top of an old block.
func (o *optimizer) enter(b *ir.Block, paths []path) {
	o.current = paths[0].node
	if len(paths) > 1 {
		dominator := o.current
		for _, p := range paths {
			dominator = commonDominator(dominator, p.node)
		}
		o.current = o.newNode(dominator)
		for _, p := range paths {
			p.node.End, p.node.Next = ir.Instr{Op: ir.Jump}, []*ir.Block{&o.current.Block}
			o.current.from = append(o.current.from, p.node)
			o.current.Weight += p.node.Weight
		}
	}
	i := 0
	for v := range o.live[b].All() {
		o.values[v] = o.meet(paths, i)
		i++
	}
}

// meet returns one operand for what the paths hold in their i-th variable.
func (o *optimizer) meet(paths []path, i int) ir.Operand {
	first := paths[0].values[i]
	if !slices.ContainsFunc(paths[1:], func(p path) bool { return p.values[i] != first }) {
		return first
	}
	var ones uint64
	args := make([]ir.Operand, len(paths))
	for j, p := range paths {
		args[j] = p.values[i]
		ones |= o.ones(args[j])
	}
	dst := o.newVar(definition{ones: ones})
	o.current.phis = append(o.current.phis, phi{dst, args})
	return dst.Operand()
}

// dominates reports whether every path to other goes through n.
func (n *node) dominates(other *node) bool {
	for other.depth > n.depth {
		other = other.dominator
	}
	return other == n
}

func commonDominator(a, b *node) *node {
	for a != b {
		if a.depth < b.depth {
			a, b = b, a
		}
		a = a.dominator
	}
	return a
}

// substitute returns an old instruction with the new operands.
func (o *optimizer) substitute(in ir.Instr) ir.Instr {
	for _, operand := range in.Operands() {
		if !operand.IsConst() {
			*operand = o.values[operand.Var]
		}
	}
	in.Dst = 0
	return in
}

// evaluate runs an old block on the current values. It may return a successor to be evaluated at once.
func (o *optimizer) evaluate(b *ir.Block) *ir.Block {
	for i := range b.Instrs {
		in := &b.Instrs[i]
		o.values[in.Dst] = o.emit(o.substitute(*in), in.Dst != 0)
	}
	n, end := o.current, o.substitute(b.End)
	switch end.Op {
	case ir.Jump:
		return o.goOn(n, b.Next[0])
	case ir.Exit:
		n.End, n.Results = end, b.Results
		for _, v := range b.Results {
			o.exits[n] = append(o.exits[n], o.values[v])
		}
	case ir.Apply:
		n.End = end
		for i, next := range b.Next {
			if first := slices.Index(b.Next, next); first < i {
				n.Next = append(n.Next, n.Next[first])
			} else {
				o.reach(o.fork(odds(b, next)), next)
			}
		}
	default:
		return o.branch(end, b)
	}
	return nil
}

// goOn is reach for a block's last successor. One that nothing else leads to needs no copy of the values, and is returned.
func (o *optimizer) goOn(from *node, b *ir.Block) *ir.Block {
	if o.entries[b] == 1 {
		o.current = from
		return b
	}
	o.reach(from, b)
	return nil
}

// odds is the chance that an old block goes on to a successor. Without a profile all are alike.
func odds(b, successor *ir.Block) (sum float64) {
	for i, next := range b.Next {
		switch {
		case next != successor:
		case b.Odds == nil:
			sum += 1 / float64(len(b.Next))
		default:
			sum += b.Odds[i]
		}
	}
	return sum
}

// fork adds a successor to the current block.
func (o *optimizer) fork(odds float64) *node {
	next := o.newNode(o.current)
	next.Weight = odds * o.current.Weight
	o.current.Next = append(o.current.Next, &next.Block)
	return next
}

func (o *optimizer) branch(comparison ir.Instr, b *ir.Block) *ir.Block {
	yes, no := b.Next[0], b.Next[1]
	holds := o.emit(comparison, true)
	if holds.IsConst() || yes == no {
		if holds.Value == 0 {
			yes = no
		}
		return o.goOn(o.current, yes)
	}
	comparison = ir.Instr{Op: ir.Ne, A: holds}
	if d := o.definitions[holds.Var]; d.computed && d.Op.Compares() {
		comparison = d.Instr
	}
	o.current.End = comparison
	facts := [...]ir.Instr{comparison, comparison.Negation()}
	var sides [2]*node
	for i, next := range b.Next {
		sides[i] = o.fork(odds(b, next))
		if !onlyExits(next) {
			o.remember(facts[i], sides[i], ir.Const(1))
			o.remember(facts[1-i], sides[i], zero)
		}
	}
	last := int(ir.Bit(!onlyExits(no)))
	if o.reach(sides[1-last], b.Next[1-last]); onlyExits(b.Next[1-last]) {
		o.settle(facts[last], b.Next[last])
	}
	return o.goOn(sides[last], b.Next[last])
}

// settle gives a block the constant that a test has found a variable to be. It is only for a test
// whose other side leaves at once: at a join, the constant would have to be copied back.
func (o *optimizer) settle(fact ir.Instr, b *ir.Block) {
	if fact.Op == ir.Ne && o.ones(fact.A) == 1 && fact.B == zero {
		fact.Op, fact.B = ir.Eq, ir.Const(1)
	}
	if fact.Op != ir.Eq || !fact.B.IsConst() {
		return
	}
	for v := range o.live[b].All() {
		if o.values[v] == fact.A {
			o.values[v] = fact.B
		}
	}
}
