package engine

import (
	"time"

	"p4fair/internal/wire"
)

// arrival is a frame from another island.
type arrival = wire.Flight[*packet]

// arrivals is what other islands bring in one turn. Since all of it is known beforehand, one
// sort takes the place of a calendar, and the turn can look ahead.
type arrivals struct {
	list  []arrival
	ends  []int // of each link's frames, which are in order of time
	spare []arrival
}

// add takes the frames that a wire brings by the given time, and reports whether there are any.
func (a *arrivals) add(w *wire.Wire[*packet], by time.Duration) bool {
	before := len(a.list)
	if a.list = w.Take(a.list, by); len(a.list) > before {
		a.ends = append(a.ends, len(a.list))
	}
	return len(a.list) > before
}

// take returns the frames in order of time, and of their links where that is the same. They are valid until the next are added.
func (a *arrivals) take() []arrival {
	for len(a.ends) > 1 {
		merged, ends, start := append(a.spare[:0], a.list...), a.ends[:0], 0
		for run := 0; run < len(a.ends); run += 2 {
			middle, end := a.ends[run], a.ends[min(run+1, len(a.ends)-1)]
			merge(merged[start:end], a.list[start:middle], a.list[middle:end])
			ends, start = append(ends, end), end
		}
		a.list, a.spare, a.ends = merged, a.list, ends
	}
	sorted := a.list
	a.list, a.ends = a.list[:0], a.ends[:0]
	return sorted
}

// merge fills a list that already ends with the second one.
func merge(into, first, second []arrival) {
	i, j := 0, 0
	for i < len(first) && j < len(second) {
		next, step := &first[i], 0 // chosen without a branch, which could not be guessed
		if second[j].Arrival < next.Arrival {
			step = 1
		}
		into[i+j] = *[...]*arrival{next, &second[j]}[step]
		i, j = i+1-step, j+step
	}
	copy(into[i+j:], first[i:])
}
