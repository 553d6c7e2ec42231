package result

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"p4fair/runtime/network"
	"p4fair/runtime/policy"
)

func TestTheWorstErrorMayBeAShortfall(t *testing.T) {
	r, x := line(t, flood)
	r.Arriving(x).Delivered(2*time.Second, -1, network.AF, 1_000_000, ms) // 4 of its 10 Mb/s
	if got := r.Finish(); *got.LSPs[x].Error != -0.6 || got.WorstError != 0.6 {
		t.Errorf("the error is %v and the worst %v, want -0.6 and 0.6", *got.LSPs[x].Error, got.WorstError)
	}
}

func TestEveryRateCountsTheOverhead(t *testing.T) {
	r, x := line(t, flood+"overhead: 25")
	for range 2000 {
		r.Leaving(x).Offered(2*time.Second, 100, false)
		r.Link(0).Transmitted(2*time.Second, 100, true, NoWait)
		r.Arriving(x).Delivered(2*time.Second, -1, network.AF, 100, ms)
	}
	got := r.Finish()
	if lsp, link := got.LSPs[x], got.Links[0]; lsp.Offered != 1 || lsp.Rate != 1 || link.Control != 1 || link.Utilization != 0.1 {
		t.Errorf("offered %v, delivered %v, control %v, utilization %v; want 1 Mb/s of 10", lsp.Offered, lsp.Rate, link.Control, link.Utilization)
	}
}

func TestLoadFollowsAChangeOfRate(t *testing.T) {
	r, _ := line(t, flood+"events: [{at: 2050ms, link: [b, a], rate: [1M, 2M]}]")
	for at := time.Duration(0); at < 3*time.Second; at += ms {
		r.Link(0).Transmitted(at, 125, false, NoWait) // 1 Mb/s from a to b
	}
	got := r.Finish()
	link := got.Links[0]
	if diff := cmp.Diff(Series{0.1, 1.0 / 6, 0.5}, link.UtilizationSeries[19:22], approximately); diff != "" || link.Utilization != Round(2/(10*1.05+2*0.95)) {
		t.Errorf("the utilization is %v; (-want +got):\n%s", link.Utilization, diff)
	}
	if diff := cmp.Diff([]Event{{At: 2.05, Link: []string{"b", "a"}, Rates: []float64{1, 2}}}, got.Events); diff != "" {
		t.Error(diff)
	}
}

func TestAResultSaysWhatMadeIt(t *testing.T) {
	run := func(settings ...network.Setting) *Result {
		n, err := network.Parse("test", []byte(`
{switches: [a], links: [], customers: {}, policy: none, run: {duration: 3s, warmup: 1s},
 events: [{at: 1s, policy: wf-rio}, {at: 2s, policy: none}, {at: 5s, policy: hose}]}`),
			network.Options{Policies: policy.Knobs(), Scale: 0.5, Settings: settings})
		if err != nil {
			t.Fatal(err)
		}
		return NewRecorder(n, "sim").Finish()
	}
	got := run(network.Setting{Path: "tuning.wf-rio.interval", Value: "1500ms"})
	wantLines(t, table(t, got),
		"sim, policy none, then wf-rio from 1 s, then none from 2 s, seed 1: 1 s to 3 s; rates in Mb/s, times in ms",
		"with scale=0.5, tuning.wf-rio.interval=1500ms")
	if constants := got.Tuning["wf-rio"]; len(got.Tuning) != 2 || constants["interval"] != "1.5s" || len(constants) != len(policy.Knobs()["wf-rio"]) {
		t.Errorf("the tuning is %v, want all that of none and wf-rio", got.Tuning)
	}
	wantLines(t, csvOf(t, FlowRows, run(), got), "backend,policy,seed,lsp,start_s,bytes,completion_ms,scale,tuning.wf-rio.interval")
}

func TestConstantsCanBePastedIntoAFile(t *testing.T) {
	const file = "{switches: [a], links: [], customers: {}}"
	options := network.Options{Policies: policy.Knobs()}
	defaults, err := network.Parse("test", []byte(file), options)
	if err != nil {
		t.Fatal(err)
	}
	for name := range policy.Knobs() {
		for knob, value := range tuning(defaults, []string{name})[name] {
			options.Settings = append(options.Settings, network.Setting{Path: "tuning." + name + "." + knob, Value: value})
		}
	}
	pasted, err := network.Parse("test", []byte(file), options)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(defaults.Tuning, pasted.Tuning); diff != "" {
		t.Errorf("(-defaults +pasted):\n%s", diff)
	}
}

func TestASavedResultGivesTheSameRows(t *testing.T) {
	r, x := line(t, flood+"overhead: 1", network.Setting{Path: "run.step", Value: "70ms"})
	sendEachMillisecond(r, x, func(at time.Duration) bool { return at%(13*ms) == 0 })
	fresh := r.Finish()
	text, err := json.Marshal(fresh)
	if err != nil {
		t.Fatal(err)
	}
	saved, err := Read(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	for rows := range columns {
		if diff := cmp.Diff(csvOf(t, rows, fresh), csvOf(t, rows, saved)); diff != "" {
			t.Errorf("%s (-fresh +saved):\n%s", rows, diff)
		}
	}
}

func TestADamagedResultIsRefused(t *testing.T) {
	for want, damage := range map[string]func(*Result){
		"describe no run":       func(r *Result) { r.Step = 0 },
		"a value for each step": func(r *Result) { r.LSPs[0].Series = nil },
		"no target":             func(r *Result) { r.LSPs[0].Target = nil },
		"too large":             func(r *Result) { r.Links[0].Queue.Mean = 1e300 },
		"leads nowhere":         func(r *Result) { r.Links[0].To = r.Links[0].From },
		"policy state window":   func(r *Result) { r.PolicyState[0].Series = nil },
		"only one of":           func(r *Result) { r.LSPs[0].Completion = &Completion{} },
	} {
		recorder, _ := recorded(t)
		r := recorder.Finish()
		if damage(r); Check(r) == nil || !strings.Contains(Check(r).Error(), want) {
			t.Errorf("got %v, want %q", Check(r), want)
		}
	}
}
