package vm

import (
	"sync/atomic"

	"p4fair/bmv2/embedded/internal/ir"
)

const (
	// sampleRuns is how many runs in a row show how likely each branch is. Those that the fast form
	// gives up would not: they are the unusual ones.
	sampleRuns = 1000
	// firstRuns come before the first fast form, so that it is made for more than a network's setting up.
	firstRuns = 5000
	// runsPerInstr is how many plain runs take as long as it does to optimize one instruction.
	runsPerInstr = 3
)

// abandoned is the exit code of a fast form that has come to a branch which it lacks.
const abandoned = -1

// profile is what the plain form has seen, on all machines. An edge is one way out of a branch or a table.
type profile struct {
	blocks    []*ir.Block         // of all routines, each before its successors
	firstEdge map[*ir.Block]int32 // the number of each branching block's first
	// counts says how often each edge has been taken. Machine code adds to it without a lock, so
	// cores may lose each other's counts, but never make one 0 again.
	counts []atomic.Uint64
	before []uint64 // the counts when the last sample began

	routines []optimized // of the last fast form
	outdated []bool      // by routine: that form has given it up
	last     *form

	patience  int  // plain runs until the next sample begins
	sampling  int  // runs until it is complete
	compiling bool // and while it is, only the compiler touches routines
}

// newProfile is given all the blocks of the routines.
func newProfile(routines, blocks []*ir.Block) profile {
	p := profile{
		blocks: blocks, firstEdge: map[*ir.Block]int32{}, sampling: firstRuns,
		routines: make([]optimized, len(routines)), outdated: make([]bool, len(routines)),
	}
	edges := 0
	for i, entry := range routines {
		if entry != nil {
			p.routines[i].entry = abandon()
		}
	}
	for _, b := range blocks {
		if len(b.Next) > 1 {
			p.firstEdge[b], edges = int32(edges), edges+len(b.Next)
		}
	}
	p.counts, p.before = make([]atomic.Uint64, edges), make([]uint64, edges)
	return p
}

func abandon() *ir.Block { return &ir.Block{End: ir.Instr{Op: ir.Exit, Index: abandoned}} }

// learn is told of each plain run, and makes a new fast form when it is time.
func (c *Code) learn(routine int, gaveUp, background bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := &c.profile
	p.outdated[routine] = p.outdated[routine] || gaveUp || p.last == nil
	switch {
	case p.compiling:
	case p.sampling == 1 || c.mode.Eager:
		c.recompile(background)
	case p.sampling > 0:
		p.sampling--
	case p.patience > 0:
		p.patience--
	default:
		for edge := range p.counts {
			p.before[edge] = p.counts[edge].Load()
		}
		p.sampling = sampleRuns
		c.fast.Store(nil)
	}
}

// recompile is called with the lock held.
func (c *Code) recompile(background bool) {
	p := &c.profile
	paths := make([]*ir.Block, len(p.routines))
	for i, entry := range c.source.Routines {
		if p.outdated[i] {
			paths[i] = p.pathsTaken(entry)
		}
	}
	clear(p.outdated)
	p.sampling, p.compiling = 0, true
	c.fast.Store(p.last)
	if !background {
		c.install(c.compile(paths))
		return
	}
	go func() {
		f, err := c.compile(paths)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.install(f, err)
	}()
}

// compile makes a fast form, in which the routines that have no new paths stay as they were.
func (c *Code) compile(paths []*ir.Block) (*form, error) {
	for i, entry := range paths {
		if entry != nil {
			c.profile.routines[i] = c.optimize(entry)
		}
	}
	return c.assembleOptimized(c.profile.routines)
}

func (c *Code) install(f *form, err error) {
	if err != nil { // it has outgrown the slots, so the last form stays for good
		return
	}
	p := &c.profile
	p.last, p.compiling, p.patience = f, false, len(f.instrs)*runsPerInstr
	c.fast.Store(f)
}

// pathsTaken copies a routine, with every edge that has never been taken led to an exit. Past an
// instruction that cannot be undone, all edges stay.
func (p *profile) pathsTaken(entry *ir.Block) *ir.Block {
	const unsampled = 0.25 // of a run, for an edge that the sample has missed
	giveUp, copies, committed := abandon(), map[*ir.Block]*ir.Block{entry: {}}, map[*ir.Block]bool{}
	for _, b := range p.blocks {
		c := copies[b]
		if c == nil {
			continue
		}
		*c = ir.Block{Instrs: b.Instrs, End: b.End, Results: b.Results, Next: make([]*ir.Block, len(b.Next)), Odds: make([]float64, len(b.Next))}
		keepAll, total := committed[b] || b.Commits(), 0.0
		first, branches := p.firstEdge[b]
		for i, next := range b.Next {
			if branches && !keepAll && p.counts[int(first)+i].Load() == 0 {
				c.Next[i] = giveUp
				continue
			}
			if copies[next] == nil {
				copies[next] = new(ir.Block)
			}
			c.Next[i], c.Odds[i] = copies[next], unsampled
			if branches {
				c.Odds[i] += float64(p.counts[int(first)+i].Load() - p.before[int(first)+i])
			}
			if total += c.Odds[i]; keepAll {
				committed[next] = true
			}
		}
		for i := range c.Odds {
			c.Odds[i] /= max(total, unsampled)
		}
	}
	return copies[entry]
}
