package parallel

import (
	"runtime"
	"slices"
	"testing"
)

func TestThenGetsEachPartInOrderOnceItIsDone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for parts := range 200 {
		done, next := make([]int, parts), 0
		EachThen(parts, worthSharing, func(part int) {
			runtime.Gosched()
			done[part]++
		}, func(part int) {
			if part != next || done[part] != 1 {
				t.Fatalf("got part %d of %d, done %d times; want part %d", part, parts, done[part], next)
			}
			next++
		})
		if next != parts {
			t.Fatalf("got %d of %d parts", next, parts)
		}
	}
}

func TestChunksHoldEveryItemOnce(t *testing.T) {
	for _, count := range []int{0, 1, 511, 512, 513, 5000} {
		visits := make([]int, count)
		Chunks(visits, worthSharing, func(chunk []int) {
			for i := range chunk {
				chunk[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, count)) {
			t.Errorf("%d items were visited %v times", count, visits)
		}
	}
}
