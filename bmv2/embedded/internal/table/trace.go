package table

import "p4fair/internal/prefetch"

// alwaysCached is the rows of a table so short that other packets keep all of it in the cache.
const alwaysCached = 16

// Trace notes what generated code reads to find a key's row, and the row.
func (t *Table) Trace(k *Key, row Row, f *prefetch.Footprint) {
	if t.Len() <= alwaysCached {
		return
	}
	switch x := &t.Sole; {
	case k[0] < uint64(len(t.Direct)):
		prefetch.Add(f, &t.Direct[k[0]])
	case x.Buckets != nil:
		prefetch.Add(f, &x.Buckets[x.home(k[0]&x.Mask)])
		prefetch.Add(f, &x.Buckets[x.find(k[0]&x.Mask)])
	}
	if row != Default {
		prefetch.AddAll(f, t.Data(row)[:t.layout.stride])
	}
}
