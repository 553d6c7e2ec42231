package vm

const (
	pageBits  = 5
	pageCells = 1 << pageBits
)

// Cells holds the registers and counters of one switch. A page of cells takes memory
// only once something other than zero is written to it, so large idle arrays cost nothing.
type Cells struct {
	arrays []array
	pages  []uint64 // the first page is all zeros, and stands for every page not yet written
}

type array struct {
	offsets []uint32 // of each page in Cells.pages, up to the last that was written
	size    uint64
}

func newCells(sizes []uint64) Cells {
	c := Cells{arrays: make([]array, len(sizes)), pages: make([]uint64, pageCells)}
	for i, size := range sizes {
		c.arrays[i].size = size
	}
	return c
}

// Get returns a cell. Beyond the end of the array it returns 0.
func (c *Cells) Get(array int, index uint64) uint64 {
	if offsets := c.arrays[array].offsets; index>>pageBits < uint64(len(offsets)) {
		return c.pages[uint64(offsets[index>>pageBits])+index%pageCells]
	}
	return 0
}

// Set writes a cell. Beyond the end of the array it does nothing.
func (c *Cells) Set(array int, index, value uint64) {
	if c.overwrite(array, index, value) {
		return
	}
	a, page := &c.arrays[array], index>>pageBits
	if index >= a.size || value == 0 {
		return
	}
	if missing := int(page) + 1 - len(a.offsets); missing > 0 {
		a.offsets = append(a.offsets, make([]uint32, missing)...)
	}
	a.offsets[page] = uint32(len(c.pages))
	c.pages = append(c.pages, make([]uint64, pageCells)...)
	c.overwrite(array, index, value)
}

// overwrite is Set for a cell whose page exists. It reports whether that was so.
func (c *Cells) overwrite(array int, index, value uint64) bool {
	a, page := &c.arrays[array], index>>pageBits
	if page >= uint64(len(a.offsets)) || a.offsets[page] == 0 || index >= a.size {
		return false
	}
	c.pages[uint64(a.offsets[page])+index%pageCells] = value
	return true
}
