package contract

import "math"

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
		taken, hungry, sated := pour(claims, level)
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

// pour gives the limits of the claims that a level satisfies, their number, and the weights of the others.
// It has no branches, since a processor cannot foresee which is which.
func pour(claims []claim, level float64) (taken, hungry float64, sated int) {
	for _, c := range claims {
		is := oneIf(c.limit <= c.weight*level)
		sated += is
		mask := uint64(-is)
		taken += math.Float64frombits(math.Float64bits(c.limit) & mask)
		hungry += math.Float64frombits(math.Float64bits(c.weight) &^ mask)
	}
	return taken, hungry, sated
}

// oneIf compiles to no branch.
func oneIf(is bool) int {
	if is {
		return 1
	}
	return 0
}

func highestLevel(claims []claim) (level float64) {
	for _, c := range claims {
		if c.limit > c.weight*level {
			level = c.limit / c.weight
		}
	}
	return level
}
