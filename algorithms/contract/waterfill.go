package contract

import (
	"math"
	"math/bits"
	"slices"
)

// claim is one party to a water-filling: at a level it takes min(limit, weight × level).
type claim struct{ limit, weight float64 }

// fill finds the level at which the claims take up the room. If they cannot, it returns the
// level that satisfies them all, and the slack. A good guess makes it quicker.
//
// What the claims take is concave in the level, so Newton's method rises to the answer after its
// first step, and ends in a few passes with no sorting.
func fill(claims []claim, room, guess float64) (level, slack float64) {
	level = guess
	for pass, lastSated := 0, -1; ; pass++ {
		var taken, hungry float64
		sated := 0
		for _, c := range claims {
			if c.limit <= c.weight*level {
				taken += c.limit
				sated++
			} else {
				hungry += c.weight
			}
		}
		switch {
		case sated == lastSated || pass > 1 && sated < lastSated: // the latter only by rounding
			return level, 0
		case sated < len(claims):
			level = max(room-taken, 0) / hungry
		case taken > room && pass == 0:
			level = 0
		default:
			return highestLevel(claims), max(room-taken, 0)
		}
		lastSated = sated
	}
}

func highestLevel(claims []claim) (level float64) {
	for _, c := range claims {
		if c.limit > c.weight*level {
			level = c.limit / c.weight
		}
	}
	return level
}

// ranking holds bounded claims in the order in which a rising level satisfies them, to answer
// many questions about one water-filling.
type ranking []rank

type rank struct {
	claim
	level  float64 // that just satisfies it
	below  float64 // the sum of the limits before it
	hungry float64 // the sum of the weights from it on
}

// ranker holds the memory for one ranking at a time.
type ranker struct {
	keys  []uint64
	ranks ranking
}

func newRanker(most int) ranker { return ranker{make([]uint64, 0, most), make(ranking, 0, most+1)} }

func (k ranker) rank(claims []claim) ranking {
	// Positive floats sort as their bits do, and plain integers sort three times as fast as
	// structs. So each claim's index rides in the lowest bits of its level.
	index := uint64(1)<<bits.Len(uint(len(claims))) - 1
	keys, r := k.keys, k.ranks
	for i, c := range claims {
		if c.limit > 0 {
			keys = append(keys, math.Float64bits(c.limit/c.weight)&^index|uint64(i))
		}
	}
	slices.Sort(keys)
	for _, key := range keys {
		c := claims[key&index]
		r = append(r, rank{claim: c, level: c.limit / c.weight})
	}
	r = append(r, rank{}) // stands for every level above the last
	for i := range len(r) - 1 {
		r[i+1].below = r[i].below + r[i].limit
		j := len(r) - 2 - i
		r[j].hungry = r[j+1].hungry + r[j].weight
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

// lesser is min without the care for NaN and signed zeros that makes min slow in inner loops.
func lesser(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}
