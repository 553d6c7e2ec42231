package cabling

import (
	"container/heap"
	"time"

	"p4fair/internal/wire"
	"p4fair/runtime/network"
)

// line is a cable at work.
type line struct {
	Cable
	wire    *wire.Wire[[]byte]
	to      int           // the interface at its far end
	entered time.Duration // when its latest frame did
	due     time.Duration // its place on the agenda
	listed  bool
}

// agenda is a heap of the lines that hold a frame, by when their next one arrives.
type agenda []*line

func (a agenda) next() time.Duration {
	if len(a) == 0 {
		return network.Forever
	}
	return a[0].due
}

// add lists a line unless it is empty or listed already.
func (a *agenda) add(l *line) {
	if due := l.wire.Due(); !l.listed && due != network.Forever {
		l.due, l.listed = due, true
		heap.Push(a, l)
	}
}

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].due < a[j].due }
func (a agenda) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(l any)        { *a = append(*a, l.(*line)) }

func (a *agenda) Pop() any {
	last := len(*a) - 1
	l := (*a)[last]
	*a, l.listed = (*a)[:last], false
	return l
}
