package ledger_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/pipeline"
)

var program = pipeline.Builtin()

func entry(slot, version int) pipeline.Entry {
	return pipeline.Profile(pipeline.Slot(slot), units.Rate(1+version)*units.Mbps, time.Second)
}

// table is a switch's entries. It refuses what P4Runtime says that it must.
type table map[pipeline.Key]pipeline.Entry

func (held table) apply(update *p4v1.Update) error {
	tableEntry := update.Entity.GetTableEntry()
	if update.Type == p4v1.Update_DELETE { // Decode wants an action
		tableEntry.Action = program.Update(p4v1.Update_INSERT, entry(0, 0)).Entity.GetTableEntry().Action
	}
	e, _ := program.Decode(update.Entity)
	switch _, exists := held[e.Key]; {
	case update.Type == p4v1.Update_INSERT && exists:
		return status.Error(codes.AlreadyExists, "")
	case update.Type != p4v1.Update_INSERT && !exists:
		return status.Error(codes.NotFound, "")
	case update.Type == p4v1.Update_DELETE:
		delete(held, e.Key)
	default:
		held[e.Key] = e
	}
	return nil
}

func (held table) settle(t rapid.TB, l *ledger.Ledger, now time.Duration) (updates int) {
	batch := l.Batch(now, program, false)
	for _, update := range batch {
		if err := held.apply(update); err != nil {
			t.Fatalf("%v: %v", update, err)
		}
	}
	l.Written(now, nil)
	return len(batch)
}

// Whatever is asked for, refused or cut short, and in whatever order, the switch ends up with
// just what was last asked for, and is never sent an update that does not fit what it holds.
func TestSwitchEndsUpWithWhatIsWanted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var (
			l            ledger.Ledger
			now          time.Duration
			inFlight     []*p4v1.Update
			held, wanted = table{}, table{}
		)
		anyEntry := rapid.Custom(func(t *rapid.T) pipeline.Entry {
			return entry(rapid.IntRange(0, 3).Draw(t, "slot"), rapid.IntRange(0, 2).Draw(t, "version"))
		})
		applySome := func(t *rapid.T) (errs []error) {
			for _, update := range inFlight {
				if rapid.Bool().Draw(t, "refuse") {
					errs = append(errs, status.Error(codes.ResourceExhausted, ""))
					continue
				}
				if err := held.apply(update); err != nil {
					t.Fatalf("%v: %v", update, err)
				}
				errs = append(errs, nil)
			}
			inFlight = nil
			return errs
		}
		t.Repeat(map[string]func(*rapid.T){
			"set":      func(t *rapid.T) { e := anyEntry.Draw(t, "entry"); l.Set(e); wanted[e.Key] = e },
			"remove":   func(t *rapid.T) { key := anyEntry.Draw(t, "entry").Key; l.Remove(key); delete(wanted, key) },
			"disclaim": func(t *rapid.T) { key := anyEntry.Draw(t, "entry").Key; l.Disclaim(now, key); delete(wanted, key) },
			"wait":     func(*rapid.T) { now += 700 * time.Millisecond },
			"write":    func(*rapid.T) { inFlight = append(inFlight, l.Batch(now, program, false)...) },
			"answer":   func(t *rapid.T) { l.Written(now, applySome(t)) },
			"reconnect": func(t *rapid.T) {
				applySome(t)
				stray := anyEntry.Draw(t, "left by another controller")
				held[stray.Key] = stray
				l.Load(now, slices.Collect(maps.Values(held)))
			},
			"": func(t *rapid.T) {
				for slot := range 4 {
					for version := range 3 {
						if e := entry(slot, version); l.Holds(e) && held[e.Key] != e {
							t.Fatalf("the switch does not hold %v", e)
						}
					}
				}
			},
		})
		l.Written(now, applySome(t))
		held.settle(t, &l, now+time.Minute)
		if !maps.Equal(held, wanted) || !l.Settled() || l.Len() != len(wanted) {
			t.Fatalf("the switch holds %v, want %v; the ledger has %d rows", held, wanted, l.Len())
		}
	})
}

func TestAMarshalledBatchIsTheSameOnTheWire(t *testing.T) {
	var plain, marshalled ledger.Ledger
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 5 {
		for range 1 << (3 * round) {
			e := entry(random.IntN(2000), random.IntN(1000))
			e.Owner = strings.Repeat("x", random.IntN(2)*random.IntN(500))
			for _, l := range []*ledger.Ledger{&plain, &marshalled} {
				if l.Set(e); len(e.Owner)%5 == 1 {
					l.Remove(e.Key)
				}
			}
		}
		want, got := &p4v1.WriteRequest{Updates: plain.Batch(0, program, false)}, new(p4v1.WriteRequest)
		encoded, _ := proto.Marshal(&p4v1.WriteRequest{Updates: marshalled.Batch(0, program, true)})
		if err := proto.Unmarshal(encoded, got); err != nil || !proto.Equal(got, want) {
			t.Fatalf("round %d: the %d updates differ; error %v", round, len(want.Updates), err)
		}
		plain.Written(0, nil)
		marshalled.Written(0, nil)
	}
}

func TestSeedYieldsToAPredecessorButNotToWhatWasRemoved(t *testing.T) {
	var l ledger.Ledger
	held := table{}
	for slot := range 3 {
		held[entry(slot, 0).Key] = entry(slot, 0)
	}
	l.Seed(new(entry(0, 1))) // before the switch is read
	l.Load(0, slices.Collect(maps.Values(held)))
	l.Seed(new(entry(1, 1)))
	l.Remove(entry(2, 0).Key)
	l.Seed(new(entry(2, 1)))
	if updates := held.settle(t, &l, time.Minute); updates != 1 || !l.Holds(entry(0, 0)) || !l.Holds(entry(1, 0)) || !l.Holds(entry(2, 1)) {
		t.Errorf("after %d updates, the switch holds %v", updates, held)
	}
}

func TestUnclaimedEntryStaysForTwoSeconds(t *testing.T) {
	var l ledger.Ledger
	held := table{entry(0, 0).Key: entry(0, 0)}
	l.Load(time.Second, []pipeline.Entry{entry(0, 0)})
	if early, due := held.settle(t, &l, 2999*time.Millisecond), held.settle(t, &l, 3*time.Second); early != 0 || due != 1 || len(held) != 0 {
		t.Errorf("%d updates before its time and %d then; the switch holds %v", early, due, held)
	}
}

func TestRefusedUpdateIsTriedAgainAtLeastOnceASecond(t *testing.T) {
	var (
		l     ledger.Ledger
		tries []int64
	)
	l.Set(entry(0, 0))
	for now := time.Duration(0); now < 4*time.Second; now += 10 * time.Millisecond {
		if len(l.Batch(now, program, false)) > 0 {
			tries = append(tries, now.Milliseconds())
			l.Written(now, []error{status.Error(codes.ResourceExhausted, "")})
		}
	}
	if want := []int64{0, 100, 300, 700, 1500, 2500, 3500}; !slices.Equal(tries, want) {
		t.Errorf("tries at %v ms, want %v", tries, want)
	}
}

func TestDeletionOfWhatIsGoneAlreadySucceeds(t *testing.T) {
	var l ledger.Ledger
	l.Load(0, []pipeline.Entry{entry(0, 0)})
	l.Remove(entry(0, 0).Key)
	l.Batch(0, program, false)
	if outcome := l.Written(0, []error{status.Error(codes.NotFound, "")}); outcome.Applied != 1 || !l.Settled() || l.Len() != 0 {
		t.Errorf("the outcome is %+v, with %d rows left", outcome, l.Len())
	}
}
