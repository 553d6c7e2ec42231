// Package table holds the entries of a match-action table, and finds the one that a key matches.
package table

import (
	"errors"
	"fmt"
)

// KeyWords is the size of the largest key, in 64-bit words.
const KeyWords = 3

// Key is the fields of a key, packed as the Layout says.
type Key [KeyWords]uint64

func (k Key) and(mask Key) Key { return Key{k[0] & mask[0], k[1] & mask[1], k[2] & mask[2]} }

// Kind is a way to match a field. P4's optional is a kind of Ternary.
type Kind string

// The kinds, by their names in P4.
const (
	Exact   Kind = "exact"
	LPM     Kind = "lpm"
	Ternary Kind = "ternary"
	Range   Kind = "range"
)

// Field is one field of a key.
type Field struct {
	Kind        Kind
	Width       int
	Word, Shift int // its place in the Key
}

// Ones returns the field's largest value.
func (f Field) Ones() uint64 { return 1<<f.Width - 1 }

// Prefix returns the mask of the field's first bits.
func (f Field) Prefix(bits int) uint64 { return f.Ones() &^ (f.Ones() >> bits) }

// Get returns the field's part of a key.
func (f Field) Get(k Key) uint64 { return k[f.Word] >> f.Shift & f.Ones() }

func (f Field) put(k *Key, value uint64) { k[f.Word] |= value & f.Ones() << f.Shift }

// Layout is the shape of a table, which all switches with the same program share.
type Layout struct {
	Fields      []Field
	Prioritized bool // entries may overlap, and have priorities
	words       int
	ranges      []Field
	stride      int // of a row: the outcome, and the most arguments of any action
}

// NewLayout places the fields in a Key.
func NewLayout(fields []Field, args int) (*Layout, error) {
	l := &Layout{words: 1, stride: 1 + args}
	used, prefixes := 0, 0
	for _, f := range fields {
		if used+f.Width > 64 {
			l.words, used = l.words+1, 0
		}
		f.Word, f.Shift = l.words-1, used
		used += f.Width
		switch f.Kind {
		case Exact:
		case LPM:
			prefixes++
		case Range:
			l.ranges, l.Prioritized = append(l.ranges, f), true
		case Ternary:
			l.Prioritized = true
		default:
			return nil, fmt.Errorf("match kind %q is not supported", f.Kind)
		}
		l.Fields = append(l.Fields, f)
	}
	if l.words > KeyWords {
		return nil, fmt.Errorf("a key that does not fit %d words of 64 bits is not supported", KeyWords)
	}
	if prefixes > 1 {
		return nil, errors.New("it has more than one lpm field")
	}
	return l, nil
}

// Stride returns the words in a row.
func (l *Layout) Stride() int { return l.stride }

// Match is what an entry asks of a key. It is the entry's identity.
type Match struct {
	Value, Mask Key
	Top         Key // of a range, whose bottom is in Value
	Priority    int32
}

// Masked asks that the bits of a field under a mask have a value.
func (m *Match) Masked(f Field, value, mask uint64) {
	f.put(&m.Value, value&mask)
	f.put(&m.Mask, mask)
}

// Between asks that a Range field lie from low to high.
func (m *Match) Between(f Field, low, high uint64) {
	f.put(&m.Value, low)
	f.put(&m.Top, high)
}

func (l *Layout) matches(m *Match, k Key) bool {
	if k.and(m.Mask) != m.Value.and(m.Mask) {
		return false
	}
	for _, f := range l.ranges {
		if x := f.Get(k); x < f.Get(m.Value) || x > f.Get(m.Top) {
			return false
		}
	}
	return true
}

// Outcome numbers the result of a lookup, from an action's position in its table.
func Outcome(action int, hit bool) int {
	if hit {
		return 2*action + 1
	}
	return 2 * action
}
