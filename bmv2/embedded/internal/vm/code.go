// Package vm runs routines. It is a register machine whose variables and constants
// all lie in one array of slots, so an instruction needs no decoding beyond its operation.
//
// A network's packets take few of a program's paths, and code that is made for those alone is
// shorter, faster, and quicker to make. So a routine has two forms:
//
//  1. The plain form is all of it, unoptimized. It counts the branches that it takes.
//  2. The fast form has only the branches that have been taken, optimized. At any other branch
//     the machine undoes what the run has done (undo.go), and runs the plain form instead.
//
// Both are machine code where that is possible. When such runs have cost about as much as compiling would, the fast form is made anew
// (profile.go). Both forms give the same results, so when that happens changes only the speed.
package vm

import (
	"cmp"
	"sync"
	"sync/atomic"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/optimize"
	"p4fair/bmv2/embedded/internal/table"
)

// Source is what is to be assembled.
type Source struct {
	Routines []*ir.Block // a routine may be nil; no exit code may be negative
	Vars     int         // variables are numbered below this
	Tables   []*table.Layout
	Arrays   []uint64 // the number of cells in each
	Meters   int      // the number of arrays of them
	Headroom int      // how far before the packet's start a Load or Store may reach

	// Ones gives, for each variable, the bits that can be set when a routine starts. With it the
	// routines are optimized, and only an Exit's Results have a meaning after it.
	Ones   []uint64
	Layout []ir.Var // the variables that say where headers are
}

// Mode says how to run a Source. The zero value is the fastest, and the others are for tests.
type Mode struct {
	Interpreted bool // never as machine code
	Unoptimized bool
	Whole       bool // optimized at once, with all of its paths
	Eager       bool // optimized anew after each new branch
}

// Code is assembled routines. Machines may share it, on any number of goroutines.
type Code struct {
	source Source
	mode   Mode
	fast   atomic.Pointer[form] // nil while there is none, or a sample is being taken
	plain  *form                // nil if fast has every path

	mu      sync.Mutex
	profile profile
}

// mostCopies is how many copies of a block the optimizer may make: one for each usual kind of packet.
const mostCopies = 16

// Assemble prepares routines to be run.
func Assemble(source Source) (*Code, error) { return AssembleFor(source, Mode{}) }

// AssembleFor is Assemble with a choice of how they are run.
func AssembleFor(source Source, mode Mode) (*Code, error) {
	blocks := ir.Order(source.Routines...)
	c := &Code{source: source, mode: mode}
	var complete *form
	var err error
	switch {
	case source.Ones == nil || mode.Unoptimized:
		complete, err = c.finish(assemble(&c.source, source.Routines, blocks, source.Vars, nil))
	case mode.Whole:
		routines := make([]optimized, len(source.Routines))
		for i, entry := range source.Routines {
			routines[i] = c.optimize(entry)
		}
		complete, err = c.assembleOptimized(routines)
	default:
		c.profile = newProfile(source.Routines, blocks)
		c.plain, err = c.finish(assemble(&c.source, source.Routines, blocks, source.Vars, &c.profile))
	}
	if err != nil {
		return nil, err
	}
	c.fast.Store(complete)
	return c, nil
}

// Native reports whether the code runs as machine code.
func (c *Code) Native() bool { return cmp.Or(c.plain, c.fast.Load()).native != nil }

// optimized is a routine as the optimizer has left it.
type optimized struct {
	entry *ir.Block
	vars  int
	reach int
}

func (c *Code) optimize(entry *ir.Block) (o optimized) {
	if entry == nil {
		return o
	}
	s := &c.source
	options := optimize.Options{Ones: s.Ones, Layout: s.Layout, Arrays: s.Arrays, MostCopies: mostCopies, Claimable: map[int32]bool{}}
	for array, size := range s.Arrays {
		options.Claimable[int32(array)] = c.plain != nil && size <= maxDenseCells && array < mostClaimable
	}
	o.entry, o.vars = optimize.Routine(entry, options)
	o.reach = reach(o.entry)
	return o
}

func (c *Code) assembleOptimized(routines []optimized) (*form, error) {
	entries, vars := make([]*ir.Block, len(routines)), c.source.Vars
	for i, r := range routines {
		entries[i], vars = r.entry, max(vars, r.vars)
	}
	f, err := c.finish(assemble(&c.source, entries, likeliestFirst(ir.Order(entries...)), vars, nil))
	for i := 0; i < len(routines) && err == nil; i++ {
		f.reach[i] = routines[i].reach
	}
	return f, err
}

// finish gives a form its machine code.
func (c *Code) finish(f *form, err error) (*form, error) {
	if err == nil && !c.mode.Interpreted {
		f.native = newNative(f)
	}
	return f, err
}
