// Package fifo has the queue behind every wire and TCP scoreboard: a ring that grows on demand
// and then allocates no more.
package fifo

import "p4fair/internal/prefetch"

const firstCapacity = 4

// Queue is a first-in, first-out queue. The zero value is empty.
type Queue[T any] struct {
	ring       []T // its length is a power of two
	head, tail int // they only grow, and are masked on use
}

// Len is the number of items in the queue.
func (q *Queue[T]) Len() int { return q.tail - q.head }

// At points to the item i places behind the front. The pointer holds until the next Push.
func (q *Queue[T]) At(i int) *T { return &q.ring[(q.head+i)&(len(q.ring)-1)] }

// Push adds an item at the back.
func (q *Queue[T]) Push(item T) {
	if q.Len() == len(q.ring) {
		q.grow()
	}
	q.ring[q.tail&(len(q.ring)-1)] = item
	q.tail++
}

// Extend adds a place at the back, and points to it. The caller must fill all of it, and spares the copies of a large item.
func (q *Queue[T]) Extend() *T {
	if q.Len() == len(q.ring) {
		q.grow()
	}
	q.tail++
	return &q.ring[(q.tail-1)&(len(q.ring)-1)]
}

// Front returns the first items, as far as they lie together: at least one, if there are any.
func (q *Queue[T]) Front() []T {
	first := q.head & max(len(q.ring)-1, 0)
	return q.ring[first:min(first+q.Len(), len(q.ring))]
}

// Skip removes so many items at the front, which must exist, and leaves them in memory.
func (q *Queue[T]) Skip(count int) { q.head += count }

// Pop removes the item at the front, which must exist.
func (q *Queue[T]) Pop() T {
	var zero T
	front := q.At(0)
	item := *front
	*front = zero
	q.head++
	return item
}

// PrefetchFront asks for the memory of the next Pop.
func (q *Queue[T]) PrefetchFront() {
	if q.Len() > 0 {
		prefetch.Value(q.At(0))
	}
}

// PrefetchBack asks for the memory of the next Push.
func (q *Queue[T]) PrefetchBack() {
	if len(q.ring) > 0 {
		prefetch.Value(q.At(q.Len()))
	}
}

// Clear empties the queue and keeps its memory.
func (q *Queue[T]) Clear() {
	for q.Len() > 0 {
		q.Pop()
	}
}

func (q *Queue[T]) grow() {
	ring := make([]T, max(firstCapacity, 2*len(q.ring)))
	for i := range q.Len() {
		ring[i] = *q.At(i)
	}
	q.ring, q.head, q.tail = ring, 0, q.Len()
}
