package ir

import (
	"iter"
	"math/bits"
	"slices"
)

// Set is a set of variables.
type Set []uint64

// NewSet returns an empty set for variables numbered below vars.
func NewSet(vars int) Set { return make(Set, (vars+63)/64) }

// Has reports whether v is in the set.
func (s Set) Has(v Var) bool { return s[v/64]>>(v%64)&1 != 0 }

// Add puts v in the set, unless it is 0.
func (s Set) Add(v Var) {
	if v != 0 {
		s[v/64] |= 1 << (v % 64)
	}
}

// Remove takes v out of the set.
func (s Set) Remove(v Var) { s[v/64] &^= 1 << (v % 64) }

// Merge adds all of other.
func (s Set) Merge(other Set) {
	for i, word := range other {
		s[i] |= word
	}
}

// Len returns the number of members.
func (s Set) Len() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// All yields the members in rising order.
func (s Set) All() iter.Seq[Var] {
	return func(yield func(Var) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Var(i*64 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Read adds the variables that an instruction reads.
func (s Set) Read(in *Instr) {
	s.Add(in.A.Var)
	s.Add(in.B.Var)
	s.Add(in.C.Var)
}

// Live returns, for each block of an Order, the variables whose values on entry can matter.
func Live(order []*Block, vars int) map[*Block]Set {
	live := make(map[*Block]Set, len(order))
	for _, b := range slices.Backward(order) {
		s := NewSet(vars)
		for _, next := range b.Next {
			s.Merge(live[next])
		}
		for _, v := range b.Results {
			s.Add(v)
		}
		s.Read(&b.End)
		for i := len(b.Instrs) - 1; i >= 0; i-- {
			if in := &b.Instrs[i]; s.Has(in.Dst) || in.Op.HasEffect() {
				s.Remove(in.Dst)
				s.Read(in)
			}
		}
		live[b] = s
	}
	return live
}

// Inputs returns the variables whose values can matter to a routine.
func Inputs(entry *Block, vars int) []Var {
	return slices.Collect(Live(Order(entry), vars)[entry].All())
}
