package prefetch

import (
	"slices"
	"testing"
	"unsafe"
)

func TestAFootprintHasEachLineOnceAsFarAsItHasRoom(t *testing.T) {
	memory := new(struct {
		lines [4096][lineBytes]byte // so large that it starts with a page
		Footprint
	})
	f, first := &memory.Footprint, -int32(unsafe.Sizeof(memory.lines)/lineBytes)
	Add(f, &memory.lines[5][63])
	AddAll(f, memory.lines[4:7])
	if got, want := f.lines[:f.count], []int32{first + 5, first + 4, first + 6}; !slices.Equal(got, want) {
		t.Errorf("lines %v, want %v", got, want)
	}
	if AddAll(f, memory.lines[:]); int(f.count) != len(f.lines) {
		t.Errorf("%d lines, want %d", f.count, len(f.lines))
	}
	f.Fetch()
}
