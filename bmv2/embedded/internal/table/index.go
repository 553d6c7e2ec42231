package table

import "math/bits"

// index maps one-word keys to rows. It is an open-addressed hash table, at most half full:
// a lookup is a multiplication and, nearly always, one probe, which is a fraction of a Go map's cost.
type index struct {
	buckets []bucket
	shift   uint8 // of a hash, down to a bucket's number
	used    int
}

type bucket struct {
	key uint64
	row Row // Default if the bucket is free
}

const (
	fibonacci  = 0x9e3779b97f4a7c15 // 2^64 divided by the golden ratio
	minBuckets = 8
)

func newIndex(buckets int) index {
	return index{buckets: make([]bucket, buckets), shift: uint8(64 - bits.TrailingZeros(uint(buckets)))}
}

func (x *index) home(key uint64) int { return int(key * fibonacci >> (x.shift & 63)) }

func (x *index) next(i int) int { return (i + 1) & (len(x.buckets) - 1) }

// find returns the bucket that holds key, or the free one in which it belongs.
func (x *index) find(key uint64) int {
	i := x.home(key)
	for x.buckets[i].key != key && x.buckets[i].row != Default {
		i = x.next(i)
	}
	return i
}

func (x *index) get(key uint64) Row { return x.buckets[x.find(key)].row }

func (x *index) add(key uint64, row Row) {
	if x.used++; 2*x.used > len(x.buckets) {
		larger := newIndex(2 * len(x.buckets))
		for _, b := range x.buckets {
			if b.row != Default {
				larger.buckets[larger.find(b.key)] = b
			}
		}
		x.buckets, x.shift = larger.buckets, larger.shift
	}
	x.buckets[x.find(key)] = bucket{key, row}
}

// remove frees a key's bucket, and settles the run behind it anew so that no search stops early.
func (x *index) remove(key uint64) {
	x.used--
	i := x.find(key)
	x.buckets[i] = bucket{}
	for i = x.next(i); x.buckets[i].row != Default; i = x.next(i) {
		b := x.buckets[i]
		x.buckets[i] = bucket{}
		x.buckets[x.find(b.key)] = b
	}
}
