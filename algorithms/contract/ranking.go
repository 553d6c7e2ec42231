package contract

import (
	"math"
	"math/bits"
	"slices"
)

// ranking holds bounded claims in the order in which a rising level satisfies them, to answer
// many questions about one water-filling.
type ranking []rank

// A rank is one claim's place.
type rank struct {
	level  float64 // that just satisfies it
	below  float64 // the sum of the limits before it
	hungry float64 // the sum of the weights from it on
}

// ranker holds the memory for one ranking at a time.
type ranker struct {
	keys   []uint64
	ranks  ranking
	claims []claim
}

func newRanker(most int) ranker {
	return ranker{make([]uint64, 0, most), make(ranking, 0, most+1), make([]claim, 0, most+1)}
}

// fewClaims are ranked sooner than their lowestLevel is found.
const fewClaims = 32

// lowestLevel is one to which no single claim could bring the level down, however much it wanted.
func (k *ranker) lowestLevel(claims []claim, room, guess float64) float64 {
	if len(claims) <= fewClaims {
		return 0
	}
	greedy := claim{limit: math.Inf(1)}
	for _, c := range claims {
		if c.weight > greedy.weight {
			greedy.weight = c.weight
		}
	}
	level, _ := fill(append(append(k.claims, claims...), greedy), room, guess)
	return level
}

// rank only adds up the claims that the lowest level satisfies, so it answers no question that lies below that.
func (k *ranker) rank(claims []claim, lowest float64) ranking {
	// Integers sort three times as fast as structs, so each claim's index rides in the lowest bits of its level.
	index := uint64(1)<<bits.Len(uint(len(claims))) - 1
	keys, below := k.keys, 0.0
	for i, c := range claims {
		if c.limit > c.weight*lowest {
			keys = append(keys, ordered(c.limit/c.weight)&^index|uint64(i))
		} else {
			below += c.limit
		}
	}
	slices.Sort(keys)
	r := k.ranks[:len(keys)+1]
	for i, key := range keys {
		c := claims[key&index]
		r[i].level, r[i].below = c.limit/c.weight, below
		below += c.limit
	}
	r[len(keys)] = rank{below: below} // stands for every level above the last
	for i, key := range slices.Backward(keys) {
		r[i].hungry = r[i+1].hungry + claims[key&index].weight
	}
	return r
}

// unbounded is what one of the claims would take if it alone had no limit.
func (r ranking) unbounded(c claim, room float64) float64 {
	low, high := 0, len(r)-1
	for low < high {
		middle := (low + high) / 2
		at := &r[middle]
		taken := at.below + at.hungry*at.level
		if beyond := c.weight*at.level - c.limit; beyond > 0 {
			taken += beyond
		}
		if taken < room {
			low = middle + 1
		} else {
			high = middle
		}
	}
	at := &r[low]
	if at.hungry > 0 {
		if taken := c.weight * (room - at.below) / at.hungry; taken <= c.limit {
			return taken // it is among the hungry already
		}
	}
	return c.weight * (room - at.below + c.limit) / (at.hungry + c.weight)
}
