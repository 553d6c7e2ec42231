package view

import (
	"maps"
	"strings"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// written gives the updates that are due, as to a switch that takes them all.
func written(sw *Handle) []*p4v1.Update {
	defer sw.ledger.Written(0, nil)
	return sw.ledger.Batch(0, pipeline.Builtin(), false)
}

func TestAReadingServesOneRoundOnly(t *testing.T) {
	sw := NewHandle(nil, new(ledger.Ledger))
	gauge := sw.Watch(pipeline.Backlog(1))
	for round, read := range []bool{true, true, false, true} {
		sw.BeginRound(round, nil)
		if now := time.Duration(round) * time.Second; read {
			Record(gauge, now, uint64(round), pipeline.Clock(now/time.Microsecond))
		}
		_, valued := gauge.Value()
		_, _, grown := gauge.Growth()
		if valued != read || grown != (read && round > 0) {
			t.Errorf("round %d has a value %t and growth %t", round, valued, grown)
		}
	}
}

func TestAHopStartsAfreshWhenItsSlotGoesToAnotherLSP(t *testing.T) {
	model := &network.Switch{}
	sw := NewHandle(nil, new(ledger.Ledger))
	for _, step := range []struct {
		lsp  string
		kept bool
	}{{"a/b/c", false}, {"a/b/c", true}, {"x/y/z", false}} {
		sw.Arrange(model, []Placement{{LSP: &network.LSP{Name: step.lsp, Hops: []network.Hop{{Switch: model}}}, Slot: 7}})
		if hop := sw.Hops[0]; (hop.State != nil) != step.kept {
			t.Errorf("%s finds the state %v", step.lsp, hop.State)
		}
		sw.Hops[0].State = step.lsp
	}
}

func TestWritesAddUpToWhatAHolderWasTold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sw := NewHandle(nil, new(ledger.Ledger))
		sw.Arrange(&network.Switch{}, nil)
		want, got := map[pipeline.Key]pipeline.Entry{}, map[pipeline.Key]pipeline.Entry{}
		for range 20 * fewEntries {
			entry := pipeline.Limit(pipeline.Slot(rapid.IntRange(0, 3*fewEntries).Draw(t, "slot")), units.Rate(rapid.IntRange(1, 2).Draw(t, "rate"))*units.Mbps, 0)
			before, changes := maps.Clone(want), 0
			if rapid.IntRange(0, 3).Draw(t, "removes") == 3 {
				sw.Remove(entry.Key)
				delete(want, entry.Key)
			} else {
				sw.Set(entry)
				want[entry.Key] = entry
			}
			for _, update := range written(sw) {
				changes++
				if sent, _ := pipeline.Builtin().Decode(update.Entity); update.Type == p4v1.Update_DELETE {
					delete(got, entry.Key)
				} else {
					got[sent.Key] = sent
				}
			}
			if !maps.Equal(got, want) || maps.Equal(before, want) && changes > 0 {
				t.Fatalf("%d changes give %v, want %v", changes, got, want)
			}
		}
	})
}

func TestAWrongNameIsKeptAsAFaultAndReachesNoSwitch(t *testing.T) {
	sw := NewHandle(nil, new(ledger.Ledger))
	sw.Arrange(&network.Switch{}, nil)
	if cell := sw.Cell("port_backlog", 3); cell != pipeline.Backlog(3) || sw.Fault() != nil {
		t.Fatalf("got cell %v and the fault %v", cell, sw.Fault())
	}
	sw.Watch(sw.Cell("first", 0))
	sw.Set(sw.Entry(pipeline.Rule{Table: "second"}))
	sw.Seed(sw.Entry(pipeline.Rule{Table: "third"}))
	if due, changes := sw.BeginRound(0, nil), written(sw); len(due)+len(changes) > 0 {
		t.Errorf("the controller is to read %v and write %v", due, changes)
	}
	if fault := sw.Fault(); fault == nil || !strings.Contains(fault.Error(), `no register "first"`) {
		t.Errorf("the fault is %v", fault)
	}
}
