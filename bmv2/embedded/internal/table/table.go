package table

import (
	"iter"
	"maps"
	"math/bits"
	"slices"
	"sort"
)

// Row numbers an entry for as long as it is in its table.
type Row uint32

// Default is the row of the default action.
const Default Row = 0

// Table is the entries of one table of one switch.
type Table struct {
	// These four are exported for generated code to read.
	Rows   []uint64 // for each row, its outcome and then its arguments
	Direct []Row    // if the layout is Numbered, the rows of the lowest keys
	Bare   uint64   // 0, unless it has no entries: see BareWith
	Sole   Index    // if it has Buckets, it holds all the entries

	groups []group // without priorities: the entries by mask, longest prefix first
	ranked []Row   // with priorities: the entries, highest first
	trie   trie    // of ranked; nil until a lookup needs it
	layout *Layout

	matches []uint64 // by row, packed
	free    []Row
}

// group is the entries that share a mask.
type group struct {
	mask   Key
	narrow Index
	wide   map[Key]Row // in place of narrow, if a key has several words
}

var noEntries = newIndex(minBuckets, 0)

// New returns a table with no entries, whose default action is its first.
func New(layout *Layout) Table {
	return Table{layout: layout, Bare: BareWith(0), Sole: noEntries, Rows: make([]uint64, layout.stride), matches: make([]uint64, layout.packedWords())}
}

// BareWith is the Bare of a table that has no entries, and so always one outcome.
func BareWith(outcome int) uint64 { return uint64(outcome) + 1 }

// Clone returns a copy that shares nothing which changes.
func (t *Table) Clone() Table {
	c := Table{
		Rows: slices.Clone(t.Rows), Direct: slices.Clone(t.Direct), groups: slices.Clone(t.groups), ranked: slices.Clone(t.ranked),
		layout: t.layout, matches: slices.Clone(t.matches), free: slices.Clone(t.free),
	}
	for i, g := range t.groups {
		c.groups[i].narrow.Buckets, c.groups[i].wide = slices.Clone(g.narrow.Buckets), maps.Clone(g.wide)
	}
	c.summarize()
	return c
}

// Lookup returns the row of the best match for a key, or Default.
func (t *Table) Lookup(k *Key) Row {
	for i := range t.groups {
		g := &t.groups[i]
		var row Row
		if g.wide == nil {
			row = g.narrow.get(k[0])
		} else {
			var masked Key
			for i := range t.layout.words {
				masked[i] = k[i] & g.mask[i]
			}
			row = g.wide[masked]
		}
		if row != Default {
			return row
		}
	}
	for _, row := range t.candidates(k) {
		if t.layout.matches(t.packed(row), k) {
			return row
		}
	}
	return Default
}

func (t *Table) packed(row Row) packed { return t.matches[int(row)*t.layout.packedWords():] }

// rows returns the number of rows, used or free.
func (t *Table) rows() int { return len(t.Rows) / t.layout.stride }

// Data returns a row's outcome, followed by its arguments.
func (t *Table) Data(row Row) []uint64 { return t.Rows[int(row)*t.layout.stride:] }

// Action returns the position of a row's action, and at least as many arguments as it takes.
func (t *Table) Action(row Row) (action int, args []uint64) {
	data := t.Data(row)
	return int(data[0] / 2), data[1:t.layout.stride]
}

// SetAction gives a row an action.
func (t *Table) SetAction(row Row, action int, args []uint64) {
	data := t.Data(row)
	data[0] = uint64(Outcome(action, row != Default))
	copy(data[1:t.layout.stride], args)
	if row == Default {
		t.summarize()
	}
}

// Len returns the number of entries.
func (t *Table) Len() int { return t.rows() - 1 - len(t.free) }

// All yields the entries, in an order that depends only on the writes so far. A Match is valid until the next.
func (t *Table) All() iter.Seq2[Row, *Match] {
	return func(yield func(Row, *Match) bool) {
		var m Match
		for row := Row(1); int(row) < t.rows(); row++ {
			// A free row has outcome 0, which is a miss.
			if m = t.layout.unpack(t.packed(row)); t.Data(row)[0] != 0 && !yield(row, &m) {
				return
			}
		}
	}
}

// Find returns the row of the entry with exactly this match, or Default.
func (t *Table) Find(m *Match) Row {
	if t.layout.Prioritized {
		for _, row := range t.ranked[t.rank(int64(m.Priority)+1):t.rank(int64(m.Priority))] {
			if t.layout.unpack(t.packed(row)) == *m {
				return row
			}
		}
		return Default
	}
	switch i, ok := t.group(m.Mask); {
	case !ok:
		return Default
	case t.groups[i].wide != nil:
		return t.groups[i].wide[m.Value]
	default:
		return t.groups[i].narrow.get(m.Value[0])
	}
}

// rank returns how many entries have at least the given priority.
func (t *Table) rank(priority int64) int {
	return sort.Search(len(t.ranked), func(i int) bool { return int64(t.packed(t.ranked[i])[0]) < priority })
}

// group returns the position that a mask's group has, or would have.
func (t *Table) group(mask Key) (int, bool) {
	for i := range t.groups {
		if other := t.groups[i].mask; other == mask || weight(other) < weight(mask) {
			return i, other == mask
		}
	}
	return len(t.groups), false
}

func weight(mask Key) (ones int) {
	for _, word := range mask {
		ones += bits.OnesCount64(word)
	}
	return ones
}

// Insert adds an entry that Find does not find.
func (t *Table) Insert(m *Match, action int, args []uint64) Row {
	defer t.summarize()
	row := t.newRow()
	t.layout.pack(t.packed(row), m)
	t.SetAction(row, action, args)
	if t.layout.Prioritized {
		t.ranked, t.trie = slices.Insert(t.ranked, t.rank(int64(m.Priority)), row), nil
		return row
	}
	i, ok := t.group(m.Mask)
	if !ok {
		g := group{mask: m.Mask, narrow: newIndex(minBuckets, m.Mask[0])}
		if t.layout.words > 1 {
			g.wide = map[Key]Row{}
		}
		t.groups = slices.Insert(t.groups, i, g)
	}
	if g := &t.groups[i]; g.wide != nil {
		g.wide[m.Value] = row
	} else {
		g.narrow.add(m.Value[0], row)
		t.setDirect(m.Value[0], row, &g.narrow)
	}
	return row
}

// setDirect notes a key's row. Direct grows to reach the key, unless it would then be mostly empty.
func (t *Table) setDirect(key uint64, row Row, all *Index) {
	const alwaysWorthIt, keysPerEntry = 64, 8
	if t.layout.numbered && key >= uint64(len(t.Direct)) && key < alwaysWorthIt+keysPerEntry*uint64(t.Len()) {
		t.Direct = make([]Row, 2<<bits.Len64(key))
		for _, b := range all.Buckets {
			if b.Row != Default && b.Key < uint64(len(t.Direct)) {
				t.Direct[b.Key] = b.Row
			}
		}
	}
	if key < uint64(len(t.Direct)) {
		t.Direct[key] = row
	}
}

// summarize brings Bare and Sole up to date.
func (t *Table) summarize() {
	switch t.Bare = 0; {
	case t.Len() == 0:
		t.Bare, t.Sole = BareWith(int(t.Rows[0])), noEntries
	case len(t.groups) == 1 && t.groups[0].wide == nil:
		t.Sole = t.groups[0].narrow
	default:
		t.Sole = Index{}
	}
}

func (t *Table) newRow() Row {
	if n := len(t.free) - 1; n >= 0 {
		row := t.free[n]
		t.free = t.free[:n]
		return row
	}
	t.matches = append(t.matches, make([]uint64, t.layout.packedWords())...)
	t.Rows = append(t.Rows, make([]uint64, t.layout.stride)...)
	return Row(t.rows() - 1)
}

// Delete removes an entry.
func (t *Table) Delete(row Row) {
	defer t.summarize()
	t.free = append(t.free, row)
	t.Data(row)[0] = 0
	if t.layout.Prioritized {
		t.ranked, t.trie = slices.DeleteFunc(t.ranked, func(r Row) bool { return r == row }), nil
		return
	}
	m := t.layout.unpack(t.packed(row))
	i, _ := t.group(m.Mask)
	g := &t.groups[i]
	if g.wide != nil {
		delete(g.wide, m.Value)
	} else {
		g.narrow.remove(m.Value[0])
		t.setDirect(m.Value[0], Default, &g.narrow)
	}
	if len(g.wide)+g.narrow.used == 0 {
		t.groups = slices.Delete(t.groups, i, i+1)
	}
}
