package prefetch

import (
	"slices"
	"testing"
)

func TestEachItemPassesTheStagesInOrder(t *testing.T) {
	for count := range 4 * turns {
		var items, done []int
		for item := range count {
			items = append(items, item)
		}
		passed := make([]string, count)
		Each(items,
			func(item int) { passed[item], done = passed[item]+"do", append(done, item) },
			func(item int) { passed[item] += "first " },
			func(item int) { passed[item] += "second " })
		if !slices.Equal(done, items) || !slices.Equal(passed, slices.Repeat([]string{"first second do"}, count)) {
			t.Errorf("%d items were done as %v, after %q", count, done, passed)
		}
	}
}

func TestRunsAddUpToTheList(t *testing.T) {
	var list []*int
	for range 100 {
		if got := slices.Concat(slices.Collect(Runs(list))...); !slices.Equal(got, list) {
			t.Errorf("%d objects came as %v", len(list), got)
		}
		list = append(list, new(int))
	}
}

func TestAskingForNothingDoesNotFault(*testing.T) {
	Value[[200]byte](nil)
	Slice[int](nil)
	Values[int](nil)
	Values([]*[200]byte{nil, nil})
}
