package engine_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/sim/internal/engine"
	"p4fair/sim/internal/simtest"
)

const noisyNeighbour = "../../../examples/noisy-neighbour.yaml"

// oneLink has customers a, b and c on a link of 10 Mb/s and 5 ms. The rest of a file follows it.
const oneLink = `
switches: [west, east]
links: [{between: [west, east], rate: 10M, delay: 5ms}]
customers:
  a: {sites: {in: {switch: west, delay: 10ms}, out: east}}
  b: {sites: {in: west, out: east}}
  c:
    sites: {in: west, out: east}
    lsps: [{from: in, to: out, guarantee: 2M, ef: 1M}]
`

// ring is a ring of ten switches. Each customer sends TCP across three links, whose rates grow with
// the number of flows: ten times the flows are ten times the packets.
func ring(t testing.TB, customers, flowsEach int, duration time.Duration) *network.Network {
	const switches, kilobitsPerFlow = 10, 400
	var text strings.Builder
	text.WriteString("switches: [s0, s1, s2, s3, s4, s5, s6, s7, s8, s9]\nlinks:\n")
	for i := range switches {
		fmt.Fprintf(&text, "  - {between: [s%d, s%d], rate: %dk, delay: 3ms}\n",
			i, (i+1)%switches, 3*customers*flowsEach*kilobitsPerFlow/switches)
	}
	text.WriteString("customers:\n")
	for i := range customers {
		fmt.Fprintf(&text, "  c%d: {sites: {in: {switch: s%d, delay: 20ms}, out: s%d}}\n", i, i%switches, (i+3)%switches)
	}
	text.WriteString("traffic:\n")
	for i := range customers {
		fmt.Fprintf(&text, "  - {lsp: c%d/in/out, tcp: %d}\n", i, flowsEach)
	}
	fmt.Fprintf(&text, "run: {duration: %v, warmup: 0s}\n", duration)
	return simtest.Parse(t, text.String())
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want) {
		t.Errorf("%s = %.4g, want %.4g to %g%%", what, got, want, 100*tolerance)
	}
}

func TestFloodIsHeldToItsShareOnlyUnderFair(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates two minutes")
	}
	fair := simtest.Run(t, simtest.Load(t, noisyNeighbour, network.Options{}))
	for customer, share := range map[string]float64{"bank": 7.5, "campus": 5, "clinic": 5, "flood": 2.5} {
		near(t, customer, fair.LSP(customer+"/office/cloud").Rate, share, 0.05)
	}
	if link := fair.Link("west>east"); link.Utilization < 0.97 || link.Queue.Mean > 20 {
		t.Errorf("the link is %.3f full with %.1f ms of queue", link.Utilization, link.Queue.Mean)
	}
	none := simtest.Run(t, simtest.Load(t, noisyNeighbour, network.Options{Policy: "none"}))
	if rate := none.LSP("flood/office/cloud").Rate; rate < 15 {
		t.Errorf("under drop-tail the flood gets %.1f of 20 Mb/s, want most", rate)
	}
}

func TestUncongestedTrafficArrivesWholeAndOnTime(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, oneLink+`
traffic: [{lsp: a/in/out, udp: 4M, size: 978}]
run: {duration: 3s, warmup: 1s}`))
	lsp := r.LSP("a/in/out")
	near(t, "offered", lsp.Offered, 4, 0.001)
	near(t, "rate", lsp.Rate, 4, 0.002)
	near(t, "delay", lsp.Delay.Mean, 5.8, 0.002)
	link := r.Link("west>east")
	near(t, "utilization", link.Utilization, 0.4+link.Control/10, 0.002)
}

func TestOfferedCountsWhatIsStillOnTheAccessLine(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, oneLink+`
traffic: [{lsp: a/in/out, udp: 8M, size: 978}]
run: {duration: 100ms, warmup: 0s}`))
	near(t, "offered", r.LSP("a/in/out").Offered, 8, 1e-6)
	near(t, "rate", r.LSP("a/in/out").Rate, 8*(100-15.8)/100, 0.02)
}

// The mean wait in an M/D/1 queue is ρ/(2(1−ρ)) service times (Pollaczek and Khinchine).
func TestPoissonTrafficWaitsAsTheoryHasIt(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, oneLink+`
policy: none
traffic: [{lsp: a/in/out, udp: 3M, size: 978, pattern: poisson}, {link: [west, east], udp: 3M, size: 978, pattern: poisson}]
run: {duration: 60s, warmup: 1s}`))
	near(t, "mean wait", r.Link("west>east").Queue.Mean, 0.75*0.8, 0.06)
}

func TestEqualFloodsShareADropTailLinkEqually(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, oneLink+`
policy: none
traffic: [{lsp: a/in/out, udp: 10M}, {lsp: b/in/out, udp: 10M}]
run: {duration: 60s, warmup: 1s}`))
	near(t, "a", r.LSP("a/in/out").Rate, 5, 0.1)
	near(t, "b", r.LSP("b/in/out").Rate, 5, 0.1)
}

func TestClassesAreCountedAsTheyWereCarried(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, oneLink+`
policy: none
traffic:
  - {lsp: c/in/out, udp: 500k, size: 200, class: ef}
  - {lsp: a/in/out, udp: 6M, class: ef}
  - {lsp: b/in/out, udp: 20M, class: be}
run: {duration: 5s, warmup: 1s}`))
	near(t, "reserved ef", r.LSP("c/in/out").Classes.EF, 0.5, 0.005)
	near(t, "unreserved ef, as af", r.LSP("a/in/out").Classes.AF, 6, 0.005)
	near(t, "be", r.LSP("b/in/out").Classes.BE, 3.5, 0.02)
	if delay := r.LSP("c/in/out").Delay.P99; delay > 6.6 {
		t.Errorf("ef took %.2f ms, more than the link's delay, its own time and one other frame's", delay)
	}
}

func TestSitesOnOneSwitchReachEachOther(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, `
switches: [west, east]
links: [{between: [west, east], rate: 1M}]
customers: {a: {sites: {in: west, out: west}}}
traffic: [{lsp: a/in/out, udp: 5M}]
run: {duration: 2s, warmup: 1s}`))
	near(t, "rate", r.LSP("a/in/out").Rate, 5, 0.005)
}

func TestLongestLinkIsWaitedFor(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, `
policy: none
switches: [west, east]
links: [{between: [west, east], rate: 1M, delay: 1m}]
customers: {a: {sites: {in: west, out: east}}}
traffic: [{lsp: a/in/out, udp: 100k, size: 103}]
run: {duration: 70s, warmup: 61s}`))
	near(t, "rate", r.LSP("a/in/out").Rate, 0.1, 0.005)
	near(t, "delay", r.LSP("a/in/out").Delay.Mean, 60_001, 1e-5)
}

func TestEventsCutLinksAndChangePolicy(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, oneLink+`
policy: none
traffic: [{lsp: a/in/out, udp: 30M, pattern: poisson}, {lsp: b/in/out, udp: 10M, pattern: poisson}]
events: [{at: 3s, policy: fair}, {at: 10s, down: [east, west]}, {at: 11s, up: [west, east]}]
run: {duration: 25s, warmup: 1s}`))
	near(t, "under none", r.Rate("a/in/out", time.Second, 3*time.Second), 7.5, 0.05)
	near(t, "under fair", r.Rate("a/in/out", 7*time.Second, 10*time.Second), 5, 0.05)
	near(t, "while down", r.Rate("a/in/out", 10*time.Second, 11*time.Second), 0, 0)
	near(t, "after the repair", r.Rate("a/in/out", 22*time.Second, 25*time.Second), 5, 0.05)
}

func TestLossesAndBurstsComeWhenAsked(t *testing.T) {
	n := simtest.Parse(t, oneLink+`
traffic: [{lsp: b/in/out, udp: 4M}]
run: {duration: 4s, warmup: 0s}`)
	n = simtest.InBursts(n, 0, simtest.Every(time.Second, 500*time.Millisecond, 0, n.Run.Duration)...)
	data := func(head []byte) bool { return !simtest.Control(head) }
	r := simtest.Run(t, n, simtest.Loss{Link: "west>east", From: time.Second, To: 2 * time.Second, Match: data})
	for second, want := range []float64{2, 0, 2, 2} {
		from := time.Duration(second) * time.Second
		near(t, fmt.Sprint("second ", second), r.Rate("b/in/out", from, from+time.Second), want, 0.01)
	}
}

func TestSeedRepeatsARunExactly(t *testing.T) {
	run := func(seed int) string {
		r := simtest.Run(t, simtest.Parse(t, oneLink+fmt.Sprintf(`
traffic:
  - {lsp: a/in/out, tcp: 5}
  - {lsp: b/out/in, tcp: 2, cc: reno}
  - {lsp: c/in/out, udp: 9M, pattern: pareto, burst: 100ms, idle: 100ms}
  - {link: [west, east], udp: 1M, pattern: poisson}
events: [{at: 2s, down: [west, east]}, {at: 2.1s, up: [west, east]}]
run: {duration: 5s, warmup: 1s, seed: %d}`, seed)))
		r.Seed = 0
		text, err := json.Marshal(r.Result)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	first := run(1)
	if run(1) != first {
		t.Error("the same seed gave another result")
	}
	if run(2) == first {
		t.Error("another seed gave the same result")
	}
}

func TestResultDoesNotDependOnTheCores(t *testing.T) {
	n := ring(t, 500, 3, 500*time.Millisecond) // busy enough for its islands to be shared out, and to look ahead
	run := func(cores int) *result.Result {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return simtest.Run(t, n).Result
	}
	if diff := cmp.Diff(run(1), run(4), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("one core and four differ:\n%.2000s", diff)
	}
}

// Sampling pauses a run in the middle of a quantum.
func TestResultDoesNotDependOnTheStep(t *testing.T) {
	run := func(step string) []float64 {
		return simtest.Run(t, simtest.Parse(t, oneLink+`
traffic: [{lsp: a/in/out, tcp: 5}, {lsp: b/in/out, udp: 9M}]
run: {duration: 2s, warmup: 1s, step: `+step+`}`)).LSP("a/in/out").Flows
	}
	if diff := cmp.Diff(run("1s"), run("1700us")); diff != "" {
		t.Error(diff)
	}
}

func TestCancellingStopsARunAtOnce(t *testing.T) {
	n := simtest.Parse(t, oneLink+`
traffic: [{lsp: a/in/out, udp: 1G}]
run: {duration: 1h, step: 1h}`)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last time.Duration
	_, err := engine.Run(ctx, n, engine.Options{Progress: func(done time.Duration) {
		last = done
		cancel()
	}})
	if !errors.Is(err, context.Canceled) || last > time.Second {
		t.Errorf("stopped after %v with %v", last, err)
	}
}

func TestUnknownCongestionControlIsRefusedWithItsPlace(t *testing.T) {
	n := simtest.Parse(t, oneLink+`traffic: [{lsp: a/in/out, tcp: 1, cc: vegas}]`)
	_, err := engine.Run(t.Context(), n, engine.Options{})
	if _, ok := errors.AsType[network.Faults](err); !ok || !strings.Contains(err.Error(), ".yaml:10") || !strings.Contains(err.Error(), `"vegas"`) {
		t.Errorf("error = %v, want the line and the name", err)
	}
}
