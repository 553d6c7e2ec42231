package vm

import (
	"maps"
	"math/bits"
	"slices"

	"p4fair/bmv2/embedded/internal/ir"
)

// maxDenseCells bounds what one write can cost, to 32 MB.
const maxDenseCells = 1 << 22

// Cells holds the registers and counters of one switch. An array takes memory only as far as
// something other than zero has been written to it, so large idle ones cost nothing.
type Cells struct{ arrays []array }

type array struct {
	dense  []uint64 // the first cells: all, or a multiple of ir.LongestRecord
	size   uint64
	lease  *lease  // of dense, or nil
	sparse *sparse // in place of dense, if it has more than maxDenseCells
}

// A lease keeps memory that is not on the heap. With a pointer in it, it has an allocation to itself.
type lease struct{ _ *byte }

// sparse is an array that repeats a pattern, but for some cells.
type sparse struct {
	pattern []uint64
	cells   map[uint64]uint64
}

func newCells(sizes []uint64) Cells {
	c := Cells{arrays: make([]array, len(sizes))}
	for i, size := range sizes {
		if c.arrays[i].size = size; size > maxDenseCells {
			c.Fill(i, 0)
		}
	}
	return c
}

// Get returns a cell. Beyond the end of the array it returns 0.
func (c *Cells) Get(array int, index uint64) uint64 {
	a := &c.arrays[array]
	if index < uint64(len(a.dense)) {
		return a.dense[index]
	}
	if a.sparse == nil || index >= a.size {
		return 0
	}
	if value, ok := a.sparse.cells[index]; ok {
		return value
	}
	return a.sparse.pattern[index%uint64(len(a.sparse.pattern))]
}

// Set writes a cell. Beyond the end of the array it does nothing.
func (c *Cells) Set(array int, index, value uint64) {
	switch a := &c.arrays[array]; {
	case index < uint64(len(a.dense)):
		a.dense[index] = value
	case index >= a.size || value == c.Get(array, index):
	case a.sparse != nil:
		a.sparse.cells[index] = value
	default:
		c.reach(array, index)
		a.dense[index] = value
	}
}

// reach gives memory to a cell of a dense array, if the array has such a cell.
func (c *Cells) reach(array int, index uint64) {
	const mostOnHeap = 1 << 15 // cells; an array that reaches further is mostly empty, as one indexed by a hash is
	a := &c.arrays[array]
	if index < uint64(len(a.dense)) || index >= a.size {
		return
	}
	var longer []uint64
	if index >= mostOnHeap {
		longer, a.lease = reserve(a.size)
	}
	if longer == nil {
		longer = make([]uint64, min(max(uint64(1)<<bits.Len64(index), ir.LongestRecord), a.size))
	}
	copy(longer, a.dense)
	a.dense = longer
}

// Fill sets a whole array to a pattern, repeated.
func (c *Cells) Fill(array int, pattern ...uint64) {
	a := &c.arrays[array]
	if a.size > maxDenseCells {
		a.sparse = &sparse{slices.Clone(pattern), map[uint64]uint64{}}
		return
	}
	for i := range a.size {
		c.Set(array, i, pattern[i%uint64(len(pattern))])
	}
}

// Clone returns a copy that shares nothing which changes.
func (c *Cells) Clone() Cells {
	arrays := slices.Clone(c.arrays)
	for i, a := range arrays {
		if arrays[i].dense = slices.Clone(a.dense); a.sparse != nil {
			arrays[i].sparse = &sparse{a.sparse.pattern, maps.Clone(a.sparse.cells)}
		}
	}
	return Cells{arrays}
}
