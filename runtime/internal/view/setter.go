package view

import (
	"p4fair/internal/prefetch"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/pipeline"
)

// A Setter sets one key of a holder again and again. It remembers the key's row, and so spares a
// large network the way there through the holder. It lasts until the holder removes that key.
type Setter struct {
	Holder *Holder
	row    *ledger.Row
}

// Set is Holder.Set, for a holder of that switch.
func (s *Setter) Set(sw *Switch, entry *pipeline.Entry) {
	if s.row == nil || !sw.ledger.Replace(s.row, entry) {
		s.Holder.Set(*entry)
		s.row = s.Holder.entries[s.Holder.find(entry.Key)]
	}
}

// Prefetch asks for the memory that Set will need.
func (s *Setter) Prefetch() { prefetch.Value(s.row) }
