package result

import (
	"math/bits"
	"time"
)

// A histogram splits each doubling of time into 2^binBits bins, so a percentile is right to 1%.
const (
	binBits = 7
	bins    = 1 << binBits
)

// histogram sums up any number of times in little memory. It must be flushed before it is read.
type histogram struct {
	// The latest times wait here, so that the misses of their bins overlap.
	waiting int
	latest  [8]time.Duration

	count    uint64
	sum      float64
	greatest time.Duration
	first    int      // the number of the first bin in counts
	counts   []uint64 // whole octaves, from the lowest that has been needed to the highest
}

func (h *histogram) add(t time.Duration) {
	h.latest[h.waiting&(len(h.latest)-1)] = t
	if h.waiting++; h.waiting == len(h.latest) {
		h.flush()
	}
}

func (h *histogram) flush() {
	for _, t := range h.latest[:h.waiting] {
		t = max(t, 0)
		h.sum += float64(t)
		h.greatest = max(h.greatest, t)

		// Octave 0 holds the first bins microseconds exactly; octave n has bins 2^(n-1) wide.
		micros := uint64(t) / uint64(time.Microsecond)
		width := (bits.Len64(micros>>binBits|1) - 1) & 63
		bin := width*bins + int(micros>>width)
		if uint(bin-h.first) >= uint(len(h.counts)) {
			h.reach(bin / bins)
		}
		h.counts[bin-h.first]++
	}
	h.count, h.waiting = h.count+uint64(h.waiting), 0
}

func (h *histogram) reach(octave int) {
	if h.counts == nil {
		h.first = octave * bins
	}
	first, end := min(h.first, octave*bins), max(h.first+len(h.counts), (octave+1)*bins)
	counts := make([]uint64, end-first)
	copy(counts[h.first-first:], h.counts)
	h.first, h.counts = first, counts
}

// percentile is the top of the bin that holds it.
func (h *histogram) percentile(percent uint64) time.Duration {
	rank, seen := (h.count*percent+99)/100, uint64(0)
	for i, count := range h.counts {
		if seen += count; seen < rank {
			continue
		}
		octave, top := (h.first+i)/bins, i%bins+1
		if octave > 0 {
			top = (bins + top) << (octave - 1)
		}
		return min(time.Duration(top)*time.Microsecond, h.greatest)
	}
	return 0
}

func (h *histogram) spread() Spread {
	if h.count == 0 {
		return Spread{}
	}
	return Spread{Mean: Round(milliseconds(h.sum / float64(h.count))), P99: milliseconds(float64(h.percentile(99)))}
}

func milliseconds(nanoseconds float64) float64 { return nanoseconds / float64(time.Millisecond) }
