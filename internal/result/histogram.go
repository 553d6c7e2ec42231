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

// histogram sums up any number of times in little memory.
type histogram struct {
	count    uint64
	sum      float64
	greatest time.Duration
	octaves  []*[bins]uint64 // made when first needed
}

func (h *histogram) add(t time.Duration) {
	t = max(t, 0)
	h.count++
	h.sum += float64(t)
	h.greatest = max(h.greatest, t)

	// Octave 0 holds the first bins microseconds exactly; octave n has bins 2^(n-1) wide.
	micros := uint64(t / time.Microsecond)
	octave := bits.Len64(micros >> binBits)
	for len(h.octaves) <= octave {
		h.octaves = append(h.octaves, nil)
	}
	if h.octaves[octave] == nil {
		h.octaves[octave] = new([bins]uint64)
	}
	h.octaves[octave][micros>>max(octave-1, 0)%bins]++
}

// percentile is the top of the bin that holds it.
func (h *histogram) percentile(percent uint64) time.Duration {
	rank, seen := (h.count*percent+99)/100, uint64(0)
	for octave, counts := range h.octaves {
		if counts == nil {
			continue
		}
		for bin, count := range counts {
			if seen += count; seen < rank {
				continue
			}
			top := bin + 1
			if octave > 0 {
				top = (bins + top) << (octave - 1)
			}
			return min(time.Duration(top)*time.Microsecond, h.greatest)
		}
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
