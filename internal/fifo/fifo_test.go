package fifo_test

import (
	"testing"

	"pgregory.net/rapid"

	"p4fair/internal/fifo"
)

func TestQueueAgreesWithASlice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var queue fifo.Queue[int]
		var model []int
		for item, step := range rapid.SliceOfN(rapid.IntRange(0, 40), 50, 200).Draw(t, "steps") {
			switch {
			case step == 40:
				queue.Clear()
				model = nil
			case step%3 == 0 && len(model) > 0:
				if got := queue.Pop(); got != model[0] {
					t.Fatalf("Pop() = %d, want %d", got, model[0])
				}
				model = model[1:]
			default:
				queue.Push(item)
				model = append(model, item)
			}
			if queue.Len() != len(model) {
				t.Fatalf("Len() = %d, want %d", queue.Len(), len(model))
			}
			for i, want := range model {
				if got := *queue.At(i); got != want {
					t.Fatalf("At(%d) = %d, want %d", i, got, want)
				}
			}
		}
	})
}
