// Package prefetch lets a loop ask for memory some turns before it needs it. A round of a large
// network visits far more than any cache holds, and would else wait for most of it. Nothing here
// changes a result.
package prefetch

import (
	"iter"
	"unsafe"
)

// Value asks for all of *p. It does not wait, and p may be nil.
func Value[T any](p *T) { lines(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// First asks for so many bytes of *p.
func First[T any](p *T, bytes uintptr) { lines(unsafe.Pointer(p), bytes) }

// Slice asks for all its elements.
func Slice[T any](s []T) {
	first := unsafe.SliceData(s)
	lines(unsafe.Pointer(first), uintptr(len(s))*unsafe.Sizeof(*first))
}

// Values is Value for each of a list.
func Values[T any](list []*T) {
	var object *T
	pointers(unsafe.Pointer(unsafe.SliceData(list)), len(list), unsafe.Sizeof(*object))
}

// Runs gives a list a few objects at a time, having asked for the next few. It is for a loop that spends
// less on an object than a stage of Each would. To ask for all at once would have most requests dropped.
func Runs[T any](list []*T) iter.Seq[[]*T] {
	const length = 32
	return func(yield func([]*T) bool) {
		for rest := list; len(rest) > 0; {
			run := rest[:min(length, len(rest))]
			rest = rest[len(run):]
			if Values(rest[:min(length, len(rest))]); !yield(run) {
				return
			}
		}
	}
}

// turns is how many items take about as long as memory does to answer.
const turns = 6

// Each calls do for each item. Before that, some turns apart, the item has been given to each of
// the stages, so that one may ask for what the last has found the way to.
func Each[T any](items []T, do func(T), stages ...func(T)) {
	for i := -turns * len(stages); i < len(items); i++ {
		for s, stage := range stages {
			if ahead := i + turns*(len(stages)-s); 0 <= ahead && ahead < len(items) {
				stage(items[ahead])
			}
		}
		if i >= 0 {
			do(items[i])
		}
	}
}
