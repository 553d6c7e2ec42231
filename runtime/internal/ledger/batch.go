package ledger

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unsafe"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"p4fair/internal/prefetch"
	"p4fair/runtime/pipeline"
)

// A refused update is tried again in the next round, and then less and less often.
const (
	firstBackoff   = 100 * time.Millisecond
	longestBackoff = time.Second
)

// Batch gives the updates to write now. It gives no more until Written has been called.
// If marshalled is set, they are good for nothing but to be put on the wire.
func (l *Ledger) Batch(now time.Duration, program *pipeline.Program, marshalled bool) []*p4v1.Update {
	l.Prepare(now, program, marshalled)
	updates := l.prepared
	l.prepared = nil
	return updates
}

// Prepare does the work of a Batch that is about to be called.
func (l *Ledger) Prepare(now time.Duration, program *pipeline.Program, marshalled bool) {
	if len(l.inFlight) > 0 {
		return
	}
	l.choose(now)
	l.prepared = make([]*p4v1.Update, len(l.inFlight))
	if marshalled {
		l.marshal(program)
	}
	for i, u := range l.inFlight {
		if l.prepared[i] == nil {
			l.prepared[i] = program.Update(u.kind, u.row.entry)
		}
	}
}

// choose moves what is due to inFlight.
func (l *Ledger) choose(now time.Duration) {
	l.expireUnclaimed(now)
	if len(l.refused) > 0 && now >= l.retryAt {
		l.changed, l.refused = append(l.changed, l.refused...), nil
	}
	// Deletions come first, to make room in a table that is full.
	for _, r := range l.changed {
		switch r.queued = false; {
		case r.intent != absent:
		case r.held:
			l.send(r, p4v1.Update_DELETE)
		default:
			delete(l.rows, r.entry.Key)
		}
	}
	for _, r := range l.changed {
		switch {
		case r.intent < seeded:
		case !r.held:
			l.send(r, p4v1.Update_INSERT)
		case !r.agrees:
			l.send(r, p4v1.Update_MODIFY)
		}
	}
	clear(l.changed)
	l.changed = l.changed[:0]
}

func (l *Ledger) send(r *Row, kind p4v1.Update_Type) {
	r.writing, r.replaced = true, false
	l.inFlight = append(l.inFlight, update{r, kind, r.entry.Owner})
}

// marshal makes each update an empty message with its wire form as unknown fields, which
// protobuf copies out as they are. One that it cannot marshal is left nil.
func (l *Ledger) marshal(program *pipeline.Program) {
	const usualBytes, mostAtOnce = 144, 256
	shells, done := make([]p4v1.Update, len(l.inFlight)), 0
	var buffer []byte
	prefetch.Each(l.inFlight, func(u update) {
		if cap(buffer) < 2*usualBytes { // a piece at a time, which is still in the cache from being zeroed
			buffer = make([]byte, 0, usualBytes*min(len(shells)-done+1, mostAtOnce))
		}
		if encoded, err := program.AppendUpdate(buffer, u.kind, u.row.entry); err == nil {
			shells[done].ProtoReflect().SetUnknown(slices.Clip(encoded))
			l.prepared[done], buffer = &shells[done], encoded[len(encoded):]
		}
		done++
	}, func(u update) { prefetch.Value(u.row) })
}

func (l *Ledger) expireUnclaimed(now time.Duration) {
	for len(l.expiring) > 0 {
		r := l.expiring[0]
		if r.intent == unclaimed {
			if now < r.expires {
				return
			}
			l.Remove(r.entry.Key)
		}
		l.expiring = l.expiring[1:]
	}
}

// Outcome sums up a batch.
type Outcome struct {
	Applied, Refused int
	// Structural is true if any update was of the controller's own entries.
	Structural bool
	// News has the refusals that have not been reported before.
	News []error
}

// Written takes in the answer to the last batch: nil, or an error or nil for each update.
func (l *Ledger) Written(now time.Duration, errs []error) Outcome {
	var outcome Outcome
	for _, u := range l.inFlight {
		prefetch.First(u.row, unsafe.Offsetof(u.row.entry))
	}
	for i := range l.inFlight {
		u := &l.inFlight[i]
		u.row.writing = false
		outcome.Structural = outcome.Structural || !u.row.ofPolicy
		var err error
		if len(errs) > 0 {
			err = errs[min(i, len(errs)-1)]
		}
		if err == nil || u.kind == p4v1.Update_DELETE && status.Code(err) == codes.NotFound {
			outcome.Applied++
			l.applied(u)
			continue
		}
		outcome.Refused++
		if news := l.refuse(u, err); news != nil {
			outcome.News = append(outcome.News, news)
		}
	}
	l.inFlight = l.inFlight[:0]

	switch {
	case len(l.refused) == 0:
		l.backoff = 0
	case now >= l.retryAt:
		l.backoff = min(max(2*l.backoff, firstBackoff), longestBackoff)
		l.retryAt = now + l.backoff
	}
	return outcome
}

func (l *Ledger) applied(u *update) {
	r := u.row
	r.held, r.owner, r.refusal = u.kind != p4v1.Update_DELETE, u.owner, nil
	r.agrees = r.held && !r.replaced
	if r.intent == absent && !r.held && !r.queued {
		delete(l.rows, r.entry.Key)
	}
}

// refuse learns what it can from a refusal, and has the row tried again.
func (l *Ledger) refuse(u *update, err error) (news error) {
	r := u.row
	switch code := status.Code(err); {
	case u.kind == p4v1.Update_INSERT && code == codes.AlreadyExists:
		r.held, r.owner = true, ""
	case u.kind == p4v1.Update_MODIFY && code == codes.NotFound:
		r.held = false
	}
	if !r.queued {
		r.queued = true
		l.refused = append(l.refused, r)
	}
	repeated := r.refusal != nil
	r.refusal = fmt.Errorf("refused to %s %v: %w", strings.ToLower(u.kind.String()), r.entry, err)
	if repeated {
		return nil
	}
	return r.refusal
}

// Refusal is one of the refusals that still stand, or nil.
func (l *Ledger) Refusal() error {
	if len(l.refused) > 0 {
		return l.refused[0].refusal
	}
	for i := range l.inFlight {
		if refusal := l.inFlight[i].row.refusal; refusal != nil {
			return refusal
		}
	}
	return nil
}
