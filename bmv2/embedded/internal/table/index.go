package table

import "math/bits"

// Index maps one-word keys to rows. It is an open-addressed hash table, at most half full:
// a lookup is a multiplication and, nearly always, one probe, which is a fraction of a Go map's cost.
type Index struct {
	Buckets []Bucket // a power of two
	Mask    uint64   // the bits of a key that count
	Shift   uint64   // of a hash, down to a bucket's number
	used    int
}

// Bucket is a place in an Index.
type Bucket struct {
	Key uint64
	Row Row // Default if the bucket is free
}

const (
	// Fibonacci is the multiplier of the hash: 2^64 divided by the golden ratio.
	Fibonacci  = 0x9e3779b97f4a7c15
	minBuckets = 8
	// An index with fewer is kept a quarter full, since a second probe costs more than its memory.
	roomyBuckets = 256
)

func newIndex(buckets int, mask uint64) Index {
	return Index{Buckets: make([]Bucket, buckets), Mask: mask, Shift: uint64(64 - bits.TrailingZeros(uint(buckets)))}
}

func (x *Index) home(key uint64) int { return int(key * Fibonacci >> (x.Shift & 63)) }

func (x *Index) next(i int) int { return (i + 1) & (len(x.Buckets) - 1) }

// find returns the bucket that holds key, or the free one in which it belongs.
func (x *Index) find(key uint64) int {
	i := x.home(key)
	for x.Buckets[i].Key != key && x.Buckets[i].Row != Default {
		i = x.next(i)
	}
	return i
}

func (x *Index) get(key uint64) Row { return x.Buckets[x.find(key&x.Mask)].Row }

func (x *Index) add(key uint64, row Row) {
	if x.used++; 2*x.used > len(x.Buckets) || 4*x.used > len(x.Buckets) && len(x.Buckets) < roomyBuckets {
		larger := newIndex(2*len(x.Buckets), x.Mask)
		for _, b := range x.Buckets {
			if b.Row != Default {
				larger.Buckets[larger.find(b.Key)] = b
			}
		}
		x.Buckets, x.Shift = larger.Buckets, larger.Shift
	}
	x.Buckets[x.find(key)] = Bucket{key, row}
}

// remove frees a key's bucket, and settles the run behind it anew so that no search stops early.
func (x *Index) remove(key uint64) {
	x.used--
	i := x.find(key)
	x.Buckets[i] = Bucket{}
	for i = x.next(i); x.Buckets[i].Row != Default; i = x.next(i) {
		b := x.Buckets[i]
		x.Buckets[i] = Bucket{}
		x.Buckets[x.find(b.Key)] = b
	}
}
