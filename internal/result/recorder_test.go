package result

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"p4fair/runtime/network"
)

const ms = time.Millisecond

var approximately = cmp.Options{cmpopts.EquateApprox(1e-5, 0), cmpopts.EquateNaNs(), cmpopts.EquateEmpty()}

// recorded is a run whose every figure can be worked out by hand. Its last step is half as long.
func recorded(tb testing.TB) (*Recorder, map[string]int) {
	tb.Helper()
	n, err := network.Parse("test", []byte(`
switches: [a, b]
links: [{between: [a, b], rate: 10M}]
customers:
  x: {sites: {in: a, out: b}}
  y: {sites: {in: a, out: b, near: a}, lsps: [{from: in, to: out}, {from: in, to: near}]}
traffic:
  - {lsp: x/in/out, tcp: 1}
  - {lsp: x/in/out, tcp: 1}
  - {lsp: y/in/out, udp: 20M}
  - {lsp: y/in/near, udp: 1M}
  - {link: [a, b], udp: 1M}
events: [{at: 2s, policy: none}, {at: 9s, down: [a, b]}]
run: {duration: 2500ms, warmup: 500ms, step: 1s}`), network.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	index := map[string]int{}
	for i, lsp := range n.LSPs {
		index[lsp.Name] = i
	}
	r := NewRecorder(n, "sim")
	for tick := -5; tick < 2600; tick++ { // 125 bytes a millisecond are 1 Mb/s
		at, x, y := time.Duration(tick)*ms, index["x/in/out"], index["y/in/out"]
		r.Leaving(x).Offered(at, 500, false)
		r.Arriving(x).Delivered(at, 0, network.AF, 125, 2*ms)
		r.Arriving(x).Delivered(at, 1, network.AF, 250, 4*ms)
		r.Leaving(index["x/out/in"]).Offered(at, 25, true)
		r.Arriving(y).Delivered(at, -1, network.EF, 625, ms)
		r.Arriving(y).Delivered(at, -1, network.BE, 125, ms)
		r.Link(0).Transmitted(at, 1000, false, 7*ms)
		r.Link(0).Transmitted(at, 125, true, NoWait)
	}
	r.PolicyState(time.Second, Sample{Name: "window", LSP: "x/in/out", Value: 3})
	r.PolicyState(2500*ms, Sample{Name: "window", LSP: "x/in/out", Value: 5})
	r.Warn("slow")
	r.Warn("slow")
	return r, index
}

func TestFigures(t *testing.T) {
	recorder, _ := recorded(t)
	got := recorder.Finish()
	thrice := func(value float64) Series { return Series{value, value, value} }
	idle := func(name string, target *float64, path ...string) LSP {
		return LSP{Name: name, Path: path, Target: target, Flows: []float64{}, Series: thrice(0), TargetSeries: thrice(0)}
	}
	acks, local := idle("x/out/in", new(0.2), "b", "a"), idle("y/in/near", nil, "a")
	acks.Offered, acks.TargetSeries, local.Loaded = 0.2, thrice(0.2), true
	want := &Result{
		Version: 1, Backend: "sim", Policy: "fair", Seed: 1, From: 0.5, To: 2.5, Step: 1,
		Fairness: 4 / (2 * (0.75*0.75 + 1.25*1.25)), WorstError: 0.25,
		LSPs: []LSP{
			{
				Name: "x/in/out", Path: []string{"a", "b"}, Loaded: true, Offered: 4, Target: new(4.0), Rate: 3, Error: new(-0.25),
				Classes: Classes{AF: 3}, Flows: []float64{1, 2}, Delay: Spread{3, 4}, Series: thrice(3), TargetSeries: thrice(4),
			},
			{
				Name: "y/in/out", Path: []string{"a", "b"}, Loaded: true, Target: new(4.0), Rate: 5, Error: new(0.25),
				Classes: Classes{EF: 5, BE: 1}, Flows: []float64{}, Delay: Spread{1, 1}, Series: thrice(5), TargetSeries: thrice(4),
			},
			acks, local, idle("y/out/in", new(0.0), "b", "a"), idle("y/near/in", nil, "a"),
		},
		Links: []Link{
			{"a", "b", 10, 0.9, true, 1, 250_000, Spread{7, 7}, thrice(0.9), thrice(7), nil},
			{From: "b", To: "a", Rate: 10, UtilizationSeries: thrice(0), QueueSeries: thrice(0)},
		},
		Events:      []Event{{At: 2, Policy: "none"}},
		PolicyState: []State{{Name: "window", LSP: "x/in/out", Series: Series{3, math.NaN(), 5}}},
		Warnings:    append(recorder.network.Warnings, "slow"),
	}
	byName := cmpopts.SortSlices(func(a, b LSP) bool { return a.Name < b.Name })
	testedElsewhere := cmp.Options{cmpopts.IgnoreFields(LSP{}, "Loss", "Packets", "Drops", "DropSites"), cmpopts.IgnoreFields(Result{}, "Tuning")}
	if diff := cmp.Diff(want, got, approximately, byName, testedElsewhere); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestALinkThatIsFullInOnePhaseIsABottleneck(t *testing.T) {
	r, _ := recorded(t)
	r.Link(1).Transmitted(1500*ms, 1_200_000, false, NoWait)
	if link := r.Finish().Links[1]; !link.Bottleneck || link.Utilization != 0.48 {
		t.Errorf("got %+v, want a bottleneck that is 48%% full", link)
	}
}

func TestNoAllocationPerPacket(t *testing.T) {
	r, index := recorded(t)
	x := index["x/in/out"]
	if allocations := testing.AllocsPerRun(100, func() { recordPacket(r, x) }); allocations > 0 {
		t.Errorf("a packet takes %v allocations", allocations)
	}
}

func recordPacket(r *Recorder, lsp int) {
	r.Leaving(lsp).Offered(time.Second, 1500, false)
	r.Link(0).Transmitted(time.Second, 1500, false, 7*ms)
	r.Arriving(lsp).Delivered(time.Second, 0, network.AF, 1500, 3*ms)
}

func BenchmarkPacket(b *testing.B) {
	r, index := recorded(b)
	x := index["x/in/out"]
	for b.Loop() {
		recordPacket(r, x)
	}
}

func TestPercentileIsRightToOnePercent(t *testing.T) {
	for _, unit := range []time.Duration{time.Microsecond, 37 * time.Microsecond, ms, time.Minute} {
		var h histogram
		for i := range 1000 {
			h.add(time.Duration(1+i) * unit)
		}
		h.flush()
		if got, want := h.percentile(99), 990*unit; got < want || got > want+want/100 {
			t.Errorf("p99 = %v, want %v", got, want)
		}
	}
}

// The fixture must open for ever, and none of its fields may be lost or renamed.
func TestVersion1StillOpens(t *testing.T) {
	text, err := os.ReadFile("testdata/version1.json")
	if err != nil {
		t.Fatal(err)
	}
	r, err := Read(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	again, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	var old, now any
	if err := errors.Join(json.Unmarshal(text, &old), json.Unmarshal(again, &now)); err != nil {
		t.Fatal(err)
	}
	dropAdditions(now, old)
	if diff := cmp.Diff(old, now); diff != "" {
		t.Errorf("(-fixture +written):\n%s", diff)
	}
	if _, err := Read(strings.NewReader(`{"version": 2}`)); err == nil {
		t.Error("a later version opens")
	}
}

func dropAdditions(now, old any) {
	switch now := now.(type) {
	case map[string]any:
		known, _ := old.(map[string]any)
		for key, value := range now {
			if was, ok := known[key]; ok {
				dropAdditions(value, was)
			} else {
				delete(now, key)
			}
		}
	case []any:
		items, _ := old.([]any)
		for i := range min(len(now), len(items)) {
			dropAdditions(now[i], items[i])
		}
	}
}

func TestTableOfManyLSPsFitsAScreen(t *testing.T) {
	r := &Result{}
	for i := range 1000 {
		miss := float64(i) / 10_000
		r.LSPs = append(r.LSPs, LSP{Name: fmt.Sprint("v", i), Loaded: true, Target: new(1.0), Rate: 1 - miss, Error: new(-miss)})
	}
	var out strings.Builder
	if err := r.WriteTable(&out, false); err != nil {
		t.Fatal(err)
	}
	if lines := strings.Count(out.String(), "\n"); lines > 30 {
		t.Errorf("the table has %d lines", lines)
	}
	for _, want := range []string{"\nv999 ", "-10.0%", "501 of 1000 LSPs within 5%"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, out.String())
		}
	}
}

func TestCSVKeepsNamesAsText(t *testing.T) {
	r := &Result{Backend: "sim", Policy: "fair", Seed: 1, Links: []Link{{From: "=1+1", To: `a,"b"`, Rate: 10, Utilization: 0.5}}}
	var out strings.Builder
	if err := WriteCSV(&out, LinkRows, r); err != nil {
		t.Fatal(err)
	}
	want := `backend,policy,seed,from,to,rate_mbps,utilization,control_mbps,queue_mean_ms,queue_p99_ms,dropped
sim,fair,1,'=1+1,"a,""b""",10,0.5,0,0,0,
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
}
