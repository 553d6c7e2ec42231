package prefetch

import (
	"slices"
	"unsafe"
)

const lineBytes = 64

// Footprint is some lines of memory, which it does not keep alive. It must not be copied.
type Footprint struct {
	count uint8
	lines [24]int32 // counted from its own
}

// Clear forgets all lines.
func (f *Footprint) Clear() { f.count = 0 }

// Fetch fetches the lines.
func (f *Footprint) Fetch() { list(uintptr(unsafe.Pointer(f)), &f.lines[0], int(f.count)) }

// Add notes the lines of an object, as far as there is room.
func Add[T any](f *Footprint, p *T) { f.add(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(*p)) }

// AddAll is Add for the items of a slice.
func AddAll[T any](f *Footprint, items []T) {
	if len(items) > 0 {
		f.add(uintptr(unsafe.Pointer(&items[0])), uintptr(len(items))*unsafe.Sizeof(items[0]))
	}
}

func (f *Footprint) add(address, bytes uintptr) {
	own := uintptr(unsafe.Pointer(f)) / lineBytes
	for line := address / lineBytes; line*lineBytes < address+bytes && int(f.count) < len(f.lines); line++ {
		if distance := int32(line - own); !slices.Contains(f.lines[:f.count], distance) {
			f.lines[f.count] = distance
			f.count++
		}
	}
}
