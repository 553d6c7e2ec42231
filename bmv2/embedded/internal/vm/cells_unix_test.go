//go:build unix

package vm

import (
	"runtime"
	"testing"
)

// Each switch has a few hosts, in buckets all over a register of 4 MB.
func TestAHighCellCostsLittleOfTheHeap(t *testing.T) {
	const size = 1 << 19
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	c := newCells([]uint64{size})
	c.Set(0, 3, 7)
	c.Set(0, size-1, 9)
	runtime.GC()
	runtime.ReadMemStats(&after)
	if grown := after.TotalAlloc - before.TotalAlloc; grown > size/4 || c.Get(0, 3) != 7 || c.Get(0, size-1) != 9 {
		t.Errorf("it took %d bytes, and holds %d and %d", grown, c.Get(0, 3), c.Get(0, size-1))
	}
}
