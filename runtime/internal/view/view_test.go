package view

import (
	"slices"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

func TestGrowthSkipsResetsButNotWraps(t *testing.T) {
	const round = 100 * time.Millisecond
	for name, c := range map[string]struct {
		values [2]uint64
		clocks [2]pipeline.Clock
		want   units.Rate // 0 for no reading
	}{
		"steady":        {[2]uint64{500, 13_000}, [2]pipeline.Clock{0, 100_000}, units.Mbps},
		"counter wraps": {[2]uint64{1<<64 - 500, 12_000}, [2]pipeline.Clock{0, 100_000}, units.Mbps},
		"clock wraps":   {[2]uint64{500, 13_000}, [2]pipeline.Clock{1<<48 - 40_000, 60_000}, units.Mbps},
		"counter reset": {[2]uint64{13_000, 500}, [2]pipeline.Clock{0, 100_000}, 0},
		"clock reset":   {[2]uint64{500, 13_000}, [2]pipeline.Clock{9e6, 10}, 0},
		"clock stalls":  {[2]uint64{500, 13_000}, [2]pipeline.Clock{9e6, 9e6 + 10}, 0},
	} {
		var gauge Gauge
		Record(&gauge, 0, c.values[0], c.clocks[0])
		Record(&gauge, round, c.values[1], c.clocks[1])
		if got, ok := gauge.Rate(); got != c.want || ok != (c.want > 0) {
			t.Errorf("%s: rate %v, %t; want %v", name, got, ok, c.want)
		}
	}
}

func TestEntriesLiveAsLongAsTheirHop(t *testing.T) {
	model := &network.Switch{}
	placed := []Placement{{LSP: &network.LSP{Name: "a/b/c", Hops: []network.Hop{{Switch: model}}}, Slot: 7}}
	slow, fast := pipeline.Limit(7, units.Mbps, time.Second), pipeline.Limit(7, units.Gbps, time.Second)
	sw := NewHandle(nil, new(ledger.Ledger))
	update := pipeline.Builtin().Update
	expect := func(when string, want ...*p4v1.Update) {
		t.Helper()
		if got := written(sw); !slices.EqualFunc(got, want, func(a, b *p4v1.Update) bool { return proto.Equal(a, b) }) {
			t.Errorf("%s: updates %v, want %v", when, got, want)
		}
	}

	sw.Arrange(model, placed)
	hop := sw.Hops[0]
	hop.Seed(slow)
	hop.Seed(fast)
	expect("after two seeds", update(p4v1.Update_INSERT, slow))
	sw.ledger.Load(0, []pipeline.Entry{fast})
	expect("after another value is found on the switch")
	hop.Set(slow)
	expect("after setting the seed's value, which the switch does not hold", update(p4v1.Update_MODIFY, slow))
	hop.Set(slow)
	sw.Arrange(model, placed)
	expect("after no change")
	sw.ledger.Remove(slow.Key)
	expect("after the controller has taken the key", update(p4v1.Update_DELETE, slow))
	hop.Set(fast)
	expect("after the hop has set it again", update(p4v1.Update_INSERT, fast))
	sw.Arrange(model, nil)
	expect("after the LSP has gone", update(p4v1.Update_DELETE, fast))
}
