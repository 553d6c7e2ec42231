// Package ledger keeps, for one switch, the entries that it should hold beside those that it
// does hold, and gives the updates that close the gap.
package ledger

import (
	"maps"
	"slices"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/pipeline"
)

// grace is how long an entry that nobody has asked for may stay. It gives a new controller
// time to claim what its predecessor left, and packets time to leave a link that is given up.
const grace = 2 * time.Second

// Ledger is the account of one switch. The zero value is an empty one.
//
// Between calls:
//   - Every key that is wanted, held or being written has a row.
//   - A row whose entry the switch may lack, even once the batch in flight is applied, is in changed
//     or in refused, unless it is unclaimed. So if those two and inFlight are empty, the switch
//     holds all that is wanted, and besides that only what is unclaimed.
//   - held and agrees become true only on the switch's word: its answer to a write, or a Load.
type Ledger struct {
	rows map[pipeline.Key]*Row
	// A row is in changed or refused, once, exactly if it is queued. Those in refused wait for retryAt.
	changed, refused []*Row
	// expiring has every unclaimed row. It may also have rows that were claimed since.
	expiring []*Row
	// inFlight is the one batch that awaits its answer. It has one update for each row that is
	// writing, so a batch never names a key twice, which P4Runtime forbids.
	inFlight []update
	prepared []*p4v1.Update // those of inFlight, until Batch gives them
	retryAt  time.Duration
	backoff  time.Duration
}

// intent is what is wanted under a key.
type intent uint8

const (
	absent    intent = iota
	unclaimed        // whatever is there, until it expires
	seeded           // the row's entry, or what the switch turns out to hold
	present          // the row's entry
)

// A Row is the account of one key. It keeps only the latest entry, since a round may visit some
// hundred thousand rows: one that is changed and changed back is written again. Most passes need no
// more than the first 64 bytes, which reach to the entry's Owner.
type Row struct {
	intent   intent
	ofPolicy bool // only if the intent is seeded or present
	held     bool // the switch has some entry under the key
	agrees   bool // and that is this one
	queued   bool
	writing  bool
	replaced bool // since it was last put in a batch

	owner   string         // of the entry that is held
	refusal error          // of the last update, until one succeeds
	entry   pipeline.Entry // the last that was asked for, or else the one that was read
	expires time.Duration  // counts if unclaimed
}

// Key is that of the row's entry.
func (r *Row) Key() pipeline.Key { return r.entry.Key }

type update struct {
	row   *Row
	kind  p4v1.Update_Type
	owner string
}

func (l *Ledger) row(key pipeline.Key) *Row {
	r := l.rows[key]
	if r == nil {
		if l.rows == nil {
			l.rows = map[pipeline.Key]*Row{}
		}
		r = &Row{entry: pipeline.Entry{Key: key}}
		l.rows[key] = r
	}
	return r
}

func (l *Ledger) queue(r *Row) {
	if !r.queued {
		r.queued = true
		l.changed = append(l.changed, r)
	}
}

func (l *Ledger) put(r *Row, entry *pipeline.Entry, intent intent, ofPolicy bool) {
	if r.entry != *entry {
		r.entry, r.agrees, r.replaced = *entry, false, true
	} else if r.intent == intent && r.ofPolicy == ofPolicy {
		return
	}
	r.intent, r.ofPolicy = intent, ofPolicy
	if r.writing || !r.agrees {
		l.queue(r)
	}
}

// Set asks for an entry of the controller's own.
func (l *Ledger) Set(entry pipeline.Entry) { l.put(l.row(entry.Key), &entry, present, false) }

// SetForPolicy asks for an entry that lasts as long as the policy, and gives its row.
func (l *Ledger) SetForPolicy(entry *pipeline.Entry) *Row {
	r := l.row(entry.Key)
	l.put(r, entry, present, true)
	return r
}

// Replace is SetForPolicy without the search, for a key that had that row. It does nothing and
// reports false if the row has been removed since, and so may have left the ledger.
func (l *Ledger) Replace(r *Row, entry *pipeline.Entry) bool {
	if r.intent == absent {
		return false
	}
	l.put(r, entry, present, true)
	return true
}

// Seed is SetForPolicy, but prefers an unclaimed entry with the same key.
func (l *Ledger) Seed(entry *pipeline.Entry) *Row {
	r := l.row(entry.Key)
	if r.intent == unclaimed && r.held {
		entry = &r.entry
	}
	l.put(r, entry, seeded, true)
	return r
}

// Remove asks that nothing be held under a key.
func (l *Ledger) Remove(key pipeline.Key) {
	if r := l.rows[key]; r != nil {
		r.intent, r.ofPolicy = absent, false
		l.queue(r)
	}
}

// Disclaim has the entry removed after a while, unless someone asks for it by then.
func (l *Ledger) Disclaim(now time.Duration, key pipeline.Key) {
	if r := l.rows[key]; r != nil {
		r.intent, r.ofPolicy, r.expires = unclaimed, false, now+grace
		l.expiring = append(l.expiring, r)
	}
}

// PolicyKeys lists the keys of the policy's entries, in order.
func (l *Ledger) PolicyKeys() []pipeline.Key {
	return slices.DeleteFunc(l.keys(), func(key pipeline.Key) bool { return !l.rows[key].ofPolicy })
}

func (l *Ledger) keys() []pipeline.Key {
	return slices.SortedFunc(maps.Keys(l.rows), pipeline.Key.Compare)
}

// Wanted is the entry that has been asked for under a key.
func (l *Ledger) Wanted(key pipeline.Key) (pipeline.Entry, bool) {
	if r := l.rows[key]; r != nil && r.intent >= seeded {
		return r.entry, true
	}
	return pipeline.Entry{}, false
}

// Holds reports whether the switch is known to hold the entry, with no change to it under way.
func (l *Ledger) Holds(entry pipeline.Entry) bool {
	r := l.rows[entry.Key]
	return r != nil && r.agrees && !r.writing && r.entry == entry
}

// MayHold reports whether the switch holds an entry of that owner under the key, or may soon.
func (l *Ledger) MayHold(key pipeline.Key, owner string) bool {
	r := l.rows[key]
	return r != nil && (r.writing || r.held && r.owner == owner)
}

// Load replaces all that is known of the switch with the entries that were just read from it.
func (l *Ledger) Load(now time.Duration, entries []pipeline.Entry) {
	*l = Ledger{rows: l.rows}
	for _, r := range l.rows {
		r.held, r.agrees, r.queued, r.writing, r.refusal = false, false, false, false, nil
	}
	for _, entry := range entries {
		_, known := l.rows[entry.Key]
		r := l.row(entry.Key)
		if !known {
			r.intent = unclaimed
		}
		if r.intent != present {
			r.entry = entry
		}
		r.held, r.agrees, r.owner = true, r.entry == entry, entry.Owner
	}
	for _, key := range l.keys() {
		if r := l.rows[key]; r.intent == unclaimed {
			l.Disclaim(now, key)
		} else {
			l.queue(r)
		}
	}
}

// Len is the number of keys under which something is wanted or held.
func (l *Ledger) Len() int { return len(l.rows) }

// Changes is the number of rows that the next batch will look at.
func (l *Ledger) Changes() int { return len(l.changed) }

// Settled reports whether the switch holds all that has been asked for.
func (l *Ledger) Settled() bool { return len(l.changed)+len(l.refused)+len(l.inFlight) == 0 }
