package contract

// worklist is a set of indexes that wait for work.
type worklist struct {
	waiting, taken []int32
	listed         []bool
}

func newWorklist(size int) worklist {
	return worklist{make([]int32, 0, size), make([]int32, 0, size), make([]bool, size)}
}

func (w *worklist) add(i int32) {
	if !w.listed[i] {
		w.listed[i] = true
		w.waiting = append(w.waiting, i)
	}
}

// take empties the list. What it returns is valid until the next call.
func (w *worklist) take() []int32 {
	w.waiting, w.taken = w.taken[:0], w.waiting
	if len(w.taken) > len(w.listed)/16 { // so many are worth visiting in the order of memory
		w.taken = w.taken[:0]
		for i, listed := range w.listed {
			if listed {
				w.taken = append(w.taken, int32(i))
			}
		}
	}
	for _, i := range w.taken {
		w.listed[i] = false
	}
	return w.taken
}
