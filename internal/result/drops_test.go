package result

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"p4fair/runtime/controller"
	"p4fair/runtime/network"
)

// line has LSP x/in/out over the links a>b and b>c, whose indexes are 0 and 2, and figures from 1 s to 3 s.
func line(t *testing.T, more string, settings ...network.Setting) (r *Recorder, x int) {
	t.Helper()
	n, err := network.Parse("test", []byte(`
switches: [a, b, c]
links: [{between: [a, b], rate: 10M, delay: 5ms}, {between: [b, c], rate: 10M, delay: 5ms}]
customers: {x: {sites: {in: a, out: c}}}
run: {duration: 3s, warmup: 1s}
`+more), network.Options{Settings: settings})
	if err != nil {
		t.Fatal(err)
	}
	return NewRecorder(n, "sim"), n.Traffic[0].LSP
}

const (
	flood  = "traffic: [{lsp: x/in/out, udp: 30M}]\n"
	sparse = "traffic: [{lsp: x/in/out, udp: 1M}]\n"
)

// sendEachMillisecond delivers a packet 10 ms later, unless lost says otherwise.
func sendEachMillisecond(r *Recorder, lsp int, lost func(at time.Duration) bool) {
	for at := time.Duration(0); at < r.run.Duration; at += ms {
		if r.Leaving(lsp).Offered(at, 100, false); !lost(at) {
			r.Arriving(lsp).Delivered(at+10*ms, -1, network.AF, 100, 10*ms)
		}
	}
}

func TestDropsAreToldByPlaceAndReason(t *testing.T) {
	r, x := line(t, flood)
	sendEachMillisecond(r, x, func(at time.Duration) bool {
		if at%(10*ms) == 0 {
			r.Dropped(at, 2, x, QueueFull)
		}
		return at%(10*ms) < 3*ms
	})
	r.Dropped(2*time.Second, 2, NoLSP, LinkDown)
	counts := func(fair, ttl uint64) []controller.DropCount {
		return []controller.DropCount{
			{LSP: "x/in/out", Switch: "a", Link: "a>b", Reason: "fair", Packets: fair},
			{LSP: "x/in/out", Switch: "c", Reason: "ttl", Packets: ttl},
		}
	}
	r.SwitchDrops(3*time.Second, counts(550, 50), nil)
	r.SwitchDrops(time.Second, counts(200, 900), nil) // the second counter is cleared after this

	got := r.Finish()
	lsp := got.LSPs[x]
	want := []DropSite{{"a>b", "fair", 350}, {"b>c", QueueFull, 200}, {"c", "ttl", 50}}
	if diff := cmp.Diff(want, lsp.DropSites); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if *lsp.Loss != 0.3 || *lsp.Packets != (Packets{2000, 1400, 600}) || DropsText(lsp.Drops) != "fair 350, queue_full 200, ttl 50" {
		t.Errorf("got loss %v, %+v and %v; want 600 of 2000 packets lost", *lsp.Loss, *lsp.Packets, lsp.Drops)
	}
	if first, second := DropsText(got.Links[0].Drops), DropsText(got.Links[2].Drops); first != "fair 350" || second != "queue_full 200, link_down 1" {
		t.Errorf("the links have %q and %q", first, second)
	}
	wantLines(t, table(t, got), "x/in/out a>b fair 350 17.5%", "x/in/out c ttl 50 2.5%")
	wantLines(t, csvOf(t, DropRows, got), "sim,fair,1,x/in/out,b>c,queue_full,200")
}

func TestPacketsOnTheirWayAreNotLost(t *testing.T) {
	r, x := line(t, sparse)
	sendEachMillisecond(r, x, func(time.Duration) bool { return false })
	r.Leaving(x).Offered(2995*ms, 100, false)
	// The rate is far below the file's 1M, as by chance that of a sparse sender may be.
	if lsp := r.Finish().LSPs[x]; *lsp.Loss != 0 || len(lsp.Drops) > 0 || *lsp.Error != 0 || math.Signbit(*lsp.Error) {
		t.Errorf("got loss %v, error %v and drops %v; want none", *lsp.Loss, *lsp.Error, lsp.Drops)
	}
}

func TestLossThatNobodyCountedIsUnexplained(t *testing.T) {
	r, x := line(t, sparse)
	sendEachMillisecond(r, x, func(at time.Duration) bool { return at >= 2*time.Second })
	r.SwitchDrops(time.Second, nil, []string{"b"})
	r.SwitchDrops(3*time.Second, []controller.DropCount{{LSP: "x/in/out", Switch: "b", Link: "b>c", Reason: "fair", Packets: 7}}, nil)
	got := r.Finish()
	// Of 2000, 1010 arrive in the window, and the 100 of the last step may yet.
	if lsp := got.LSPs[x]; DropsText(lsp.Drops) != "unexplained 890" || *lsp.Error != -*lsp.Loss || *lsp.Loss != Round(890.0/1900) {
		t.Errorf("got %v, loss %v and error %v", lsp.Drops, *lsp.Loss, *lsp.Error)
	}
	if !strings.Contains(strings.Join(got.Warnings, "\n"), "the counters of b could not be read") {
		t.Errorf("the warnings are %q", got.Warnings)
	}
}

const sparseAndBestEffort = "traffic: [{lsp: x/in/out, udp: 1M}, {lsp: x/in/out, udp: 20M, class: be}]\n"

func TestLostBestEffortIsNoErrorOfTheShare(t *testing.T) {
	r, x := line(t, sparseAndBestEffort)
	r.Arriving(x).Delivered(2*time.Second, -1, network.AF, 250_000, ms) // all of its 1 Mb/s
	r.Dropped(2*time.Second, 0, x, QueueFull)
	if lsp := r.Finish().LSPs[x]; *lsp.Loss != 0.5 || *lsp.Error != 0 {
		t.Errorf("got loss %v and error %v, want 0.5 and 0", *lsp.Loss, *lsp.Error)
	}
}

func TestBestEffortThatWaitsInABusyLinksQueueIsNotLost(t *testing.T) {
	r, x := line(t, sparseAndBestEffort, network.Setting{Path: "links[0].buffer", Value: "30"})
	for range 51 {
		r.Leaving(x).Offered(time.Second, 100, false)
	}
	r.Arriving(x).Delivered(time.Second+10*ms, -1, network.AF, 100, 10*ms)
	r.Link(0).Transmitted(2999*ms, 100, false, NoWait)
	if got := DropsText(r.Finish().LSPs[x].Drops); got != "unexplained 20" {
		t.Errorf("got %q, want the 20 that the queue cannot hold", got)
	}
}

func TestDropsAreReadAtBothEndsAndBeforeLSPsMove(t *testing.T) {
	r, _ := line(t, `traffic: [{lsp: x/in/out, tcp: 1}]
events: [{at: 0.5s, down: [a, b]}, {at: 1.5s, up: [a, b]}, {at: 2s, policy: none}, {at: 4s, down: [a, b]}]`)
	times, lsps := DropReadings(r.network)
	if !cmp.Equal(times, []time.Duration{time.Second, 1500 * ms, 3 * time.Second}) || !cmp.Equal(lsps, []string{"x/in/out", "x/out/in"}) {
		t.Errorf("got %v for %v", times, lsps)
	}
}

func table(t *testing.T, r *Result) string {
	t.Helper()
	var out strings.Builder
	if err := r.WriteTable(&out, false); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func csvOf(t *testing.T, rows Rows, results ...*Result) string {
	t.Helper()
	var out strings.Builder
	if err := WriteCSV(&out, rows, results...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// wantLines looks for whole lines, however they are spaced.
func wantLines(t *testing.T, text string, want ...string) {
	t.Helper()
	have := map[string]bool{}
	for line := range strings.Lines(text) {
		have[strings.Join(strings.Fields(line), " ")] = true
	}
	for _, line := range want {
		if !have[line] {
			t.Errorf("no line %q in:\n%s", line, text)
		}
	}
}
