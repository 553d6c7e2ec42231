package ledger

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"p4fair/runtime/pipeline"
)

// Parts is the second account of a Tofino switch, where one entry may be several entities: rows,
// meters, clone sessions and settings. The Ledger says which entries are to change, and Parts which
// entities that takes. It goes by what was read from the switch, so a write that a crash cut in half
// is completed, and never mistaken for a whole one.
//
// Between calls, a part whose want differs from what the switch holds is in changed, inFlight or
// refused, or in strays if nobody wants it.
type Parts struct {
	chip    *pipeline.Chip
	byName  map[partName]*part
	entries map[pipeline.Key]translated
	setup   []*part

	changed, refused, strays []*part
	scrubs                   []scrub // for the next batch
	retryAt                  time.Duration

	busy      bool // a batch awaits its answer
	inFlight  []partUpdate
	scrubbing []scrub
	faults    []error // in step with the Ledger's inFlight: why an entry has no translation
}

type translated struct {
	entry pipeline.Entry
	parts []*part
}

type part struct {
	name       partName
	want, have *p4v1.Entity // nil for none
	users      int          // entries that want it, and the setup
	queued     bool
	expires    time.Duration // if it is a stray
	refusal    error         // of the last update, until one succeeds
}

type partUpdate struct {
	*p4v1.Update
	part    *part // or else
	scrub   *scrub
	removes bool
}

// A scrub overwrites cells once.
type scrub struct {
	entities func() []*p4v1.Entity
	done     func()
	failed   bool // in the batch that is in flight
	told     bool // a refusal has been reported
}

// Use translates every entry anew, for a Chip with the same build as any before it.
func (p *Parts) Use(chip *pipeline.Chip) {
	p.chip = chip
	for _, key := range slices.SortedFunc(maps.Keys(p.entries), pipeline.Key.Compare) {
		_ = p.put(p.entries[key].entry) // what no longer translates stays as it is, until it is replaced
	}
}

// Load replaces all that is known of the switch with what was just read from it. It gives the
// entries among that, for the Ledger's Load. SetUp must follow.
func (p *Parts) Load(now time.Duration, chip *pipeline.Chip, read []*p4v1.Entity) (entries []pipeline.Entry) {
	*p = Parts{chip: chip, byName: map[partName]*part{}, entries: map[pipeline.Key]translated{}}
	for _, entity := range read {
		held := p.part(entity)
		held.have = entity
		p.stray(now, held)
		if entry, ok := chip.Decode(entity); ok {
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(p.strays, func(a, b *part) int { return a.name.compare(b.name) })
	slices.SortFunc(entries, func(a, b pipeline.Entry) int { return a.Key.Compare(b.Key) })
	return slices.DeleteFunc(entries, func(e pipeline.Entry) bool { return p.put(e) != nil })
}

// SetUp asks for the entities that belong to no entry. Those that it leaves out stay a little, as
// the entries of a link do while its LSPs move away.
func (p *Parts) SetUp(now time.Duration, entities []*p4v1.Entity) {
	before := p.setup
	p.setup = p.claim(entities)
	for _, old := range before {
		if old.users--; old.users == 0 {
			p.stray(now, old)
		}
	}
}

// Scrub overwrites what entities gives when its turn comes, but for meters that an entry
// has set. It calls done once the switch has confirmed that.
func (p *Parts) Scrub(entities func() []*p4v1.Entity, done func()) {
	p.scrubs = append(p.scrubs, scrub{entities: entities, done: done})
}

func (p *Parts) part(entity *p4v1.Entity) *part {
	name := nameOf(entity)
	if p.byName[name] == nil {
		p.byName[name] = &part{name: name}
	}
	return p.byName[name]
}

func (p *Parts) stray(now time.Duration, s *part) {
	s.want, s.expires, p.strays = cmp.Or(s.want, s.have), now+grace, append(p.strays, s)
}

func (p *Parts) queue(changed *part) {
	if !changed.queued {
		changed.queued, p.changed = true, append(p.changed, changed)
	}
}

func (p *Parts) claim(entities []*p4v1.Entity) []*part {
	parts := make([]*part, len(entities))
	for i, entity := range entities {
		parts[i] = p.part(entity)
		parts[i].want = entity
		parts[i].users++
		p.queue(parts[i])
	}
	return parts
}

func (p *Parts) put(entry pipeline.Entry) error {
	entities, err := p.chip.Entities(entry)
	if err == nil {
		parts := p.claim(entities)
		p.remove(entry.Key)
		p.entries[entry.Key] = translated{entry, parts}
	}
	return err
}

func (p *Parts) remove(key pipeline.Key) {
	for _, old := range p.entries[key].parts {
		if old.users--; old.users == 0 {
			old.want = nil
			p.queue(old)
		}
	}
	delete(p.entries, key)
}

// Batch takes the Ledger's next changes, and gives the updates to write for them and for all else
// that is due. If it reports true Written must follow, at once if there are no updates.
func (p *Parts) Batch(now time.Duration, l *Ledger) (updates []*p4v1.Update, begun bool) {
	if p.busy {
		return nil, false
	}
	l.choose(now)
	p.faults = make([]error, len(l.inFlight))
	for i, u := range l.inFlight {
		if u.kind == p4v1.Update_DELETE {
			p.remove(u.row.entry.Key)
		} else {
			p.faults[i] = p.put(u.row.entry)
		}
	}
	p.expireStrays(now)
	if now >= p.retryAt {
		for _, again := range p.refused {
			p.queue(again)
		}
		p.refused = nil
		p.beginScrubs()
	}
	p.beginChanges()

	for _, u := range p.inFlight {
		updates = append(updates, u.Update)
	}
	p.busy = len(updates)+len(l.inFlight)+len(p.scrubbing) > 0
	return updates, p.busy
}

func (p *Parts) expireStrays(now time.Duration) {
	for ; len(p.strays) > 0; p.strays = p.strays[1:] {
		if s := p.strays[0]; s.users == 0 && p.byName[s.name] == s {
			if now < s.expires {
				return
			}
			s.want = nil
			p.queue(s)
		}
	}
}

func (p *Parts) beginScrubs() {
	p.scrubbing, p.scrubs = p.scrubs, nil
	named := map[partName]bool{} // a batch must not name anything twice
	for i := range p.scrubbing {
		for _, entity := range p.scrubbing[i].entities() {
			if name := nameOf(entity); p.byName[name] == nil && !named[name] {
				named[name] = true
				p.inFlight = append(p.inFlight, partUpdate{Update: &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: entity}, scrub: &p.scrubbing[i]})
			}
		}
	}
}

// beginChanges puts deletions first, to make room in a table that is full.
func (p *Parts) beginChanges() {
	for _, c := range p.changed {
		switch c.queued = false; {
		case c.want != nil:
		case c.have != nil:
			p.inFlight = append(p.inFlight, partUpdate{Update: removal(c.have), part: c, removes: true})
		case p.byName[c.name] == c:
			c.refusal = nil
			delete(p.byName, c.name)
		}
	}
	for _, c := range p.changed {
		switch {
		case c.want == nil:
		case c.have == nil && isRow(c.want):
			p.inFlight = append(p.inFlight, partUpdate{Update: &p4v1.Update{Type: p4v1.Update_INSERT, Entity: c.want}, part: c})
		case !proto.Equal(c.want, c.have):
			p.inFlight = append(p.inFlight, partUpdate{Update: &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: c.want}, part: c})
		default:
			c.refusal = nil
		}
	}
	p.changed = nil
}

// Written takes in the answer to the last batch, as the Ledger's does, and passes it on to that.
func (p *Parts) Written(now time.Duration, l *Ledger, errs []error) Outcome {
	var news []error
	for i, u := range p.inFlight {
		var err error
		if len(errs) > 0 {
			err = errs[min(i, len(errs)-1)]
		}
		if err == nil || u.GetType() == p4v1.Update_DELETE && status.Code(err) == codes.NotFound {
			p.applied(u)
		} else if p.retryAt = now + firstBackoff; p.refuse(u, err) {
			news = append(news, fmt.Errorf("refused to write %v: %w", nameOf(u.GetEntity()), err))
		}
	}
	for _, s := range p.scrubbing {
		if s.failed {
			s.failed = false
			p.scrubs = append(p.scrubs, s)
		} else {
			s.done()
		}
	}
	p.busy, p.inFlight, p.scrubbing = false, nil, nil

	for i, u := range l.inFlight {
		for _, own := range p.entries[u.row.entry.Key].parts {
			p.faults[i] = cmp.Or(p.faults[i], own.refusal)
		}
	}
	outcome := l.Written(now, p.faults)
	if outcome.Refused == 0 {
		outcome.News = news
	}
	return outcome
}

func (p *Parts) applied(u partUpdate) {
	c := u.part
	if c == nil {
		return
	}
	if c.have, c.refusal = u.GetEntity(), nil; u.removes {
		if c.have = nil; c.want == nil && !c.queued {
			delete(p.byName, c.name)
		}
	}
}

// refuse has the update tried again, and reports whether its refusal is new.
func (p *Parts) refuse(u partUpdate, err error) (isNew bool) {
	c := u.part
	if c == nil {
		isNew, u.scrub.failed, u.scrub.told = !u.scrub.told, true, true
		return isNew
	}
	switch code := status.Code(err); {
	case code == codes.AlreadyExists:
		c.have = withoutValue(u.GetEntity())
	case code == codes.NotFound && isRow(u.GetEntity()):
		c.have = nil
	}
	// Without its code, which says nothing of the whole entry.
	isNew, c.refusal = c.refusal == nil, fmt.Errorf("it does not take %v: %s", c.name, status.Convert(err).Message())
	p.refused = append(p.refused, c)
	return isNew
}

// Refusal is one of the refusals that still stand, or nil.
func (p *Parts) Refusal() error {
	for _, c := range p.refused {
		if c.refusal != nil {
			return c.refusal
		}
	}
	return nil
}

// Settled reports whether the switch holds all that has been asked for.
func (p *Parts) Settled() bool { return !p.busy && len(p.changed)+len(p.refused) == 0 }
