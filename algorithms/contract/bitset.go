package contract

import (
	"iter"
	"math/bits"
)

// bitset is a set of indexes, such as those that wait for work.
type bitset []uint64

const wordBits = 64

func newBitset(size int) bitset { return make(bitset, (size+wordBits-1)/wordBits) }

func (b bitset) add(i int32) { b[uint32(i)/wordBits] |= 1 << (uint32(i) % wordBits) }

// absorb moves the other's indexes here.
func (b bitset) absorb(other bitset) {
	for w, word := range other {
		b[w] |= word
	}
	clear(other)
}

func (b bitset) count() (count int) {
	for _, word := range b {
		count += bits.OnesCount64(word)
	}
	return count
}

// within gives the indexes in a span, in order.
func (b bitset) within(s span) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for start := s.first &^ (wordBits - 1); start < s.end; start += wordBits {
			for word := b[start/wordBits]; word != 0; word &= word - 1 {
				if i := start + int32(bits.TrailingZeros64(word)); s.first <= i && i < s.end && !yield(i) {
					return
				}
			}
		}
	}
}
