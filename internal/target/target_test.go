package target

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"p4fair/algorithms/units"
	"p4fair/internal/traffic"
	"p4fair/runtime/network"
)

func parse(t *testing.T, text string) *network.Network {
	t.Helper()
	n, err := network.Parse(t.Name(), []byte(text), network.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func example(t *testing.T, name string) *network.Network {
	t.Helper()
	n, err := network.Load("../../examples/"+name+".yaml", network.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func wantMbps(t *testing.T, what string, got units.Rate, want, tolerance float64) {
	t.Helper()
	if math.Abs(got.Mbps()-want) > tolerance*want+1e-9 {
		t.Errorf("%s = %v Mb/s, want %v", what, got.Mbps(), want)
	}
}

// The answers were worked out apart from the solver.
func TestSharesOfTheExamples(t *testing.T) {
	const a, b, c = 5.556, 11.111, 33.333
	gfc1 := []float64{a, a, a, b, b, b, c, c, c, b, b, b, b, b, b, a, a, a, a, a, a, 50, 50}
	for _, test := range []struct {
		name   string
		second int
		shares []float64 // in the order of the file's traffic
	}{
		{"noisy-neighbour", 20, []float64{7.5, 5, 5, 2.5}},
		{"contracts", 20, []float64{12, 6, 6, 3, 2, 1}},
		{"ring", 20, []float64{1, 4.2, 4, 4, 4, 6.489, 12.978, 4, 4, 1, 20.8, 10.667, 5.333, 5.333, 24.8, 16.2}},
		{"classes", 10, []float64{1, 3, 8, 8, 0}},
		{"classes", 40, []float64{1, 3, 0, 0, 0}},
		{"link-failure", 10, []float64{20, 10, 12}},
		{"link-failure", 20, []float64{6, 3, 3}},
		{"link-failure", 40, []float64{20, 10, 12}},
		{"i2vfc", 60, []float64{2.917, 5.833, 5.833, 8.75, 11.667}},
		{"dcpc", 100, []float64{5, 5, 5}},
		{"dcpc", 300, []float64{4, 4, 4}},
		{"hose-arrivals", 20, []float64{60, 40, 0, 0}},
		{"hose-arrivals", 40, []float64{30, 40, 30, 0}},
		{"hose-arrivals", 60, []float64{30, 20, 30, 20}},
		{"hose-arrivals", 80, []float64{60, 20, 0, 20}},
		{"hose-two-bottlenecks", 20, []float64{18, 12, 12, 8}},
		{"hose-two-bottlenecks", 50, []float64{30, 12, 0, 8}},
		{"hose-many-flows", 20, []float64{25, 25, 25, 25}},
		{"hose-many-sites", 20, []float64{25, 25}},
		{"wf-rio", 60, []float64{3.333, 3.333, 3.333}},
		{"upstream", 10, append(slices.Repeat([]float64{7.895}, 14), 55.263, 55.263, 39.474)},
		{"staggered", 3, []float64{37.5, 37.5, 37.5, 37.5, 0, 0}},
		{"collision", 10, []float64{25, 25, 25, 16.667, 16.667, 16.667, 8.333, 8.333, 8.333}},
		{"gfc1-udp", 10, gfc1},
		{"gfc1-mixed", 10, gfc1},
		{"on-off", 10, []float64{16.667, 33.333}},
	} {
		t.Run(fmt.Sprint(test.name, "@", test.second), func(t *testing.T) {
			n := example(t, test.name)
			moment := At(n, time.Duration(test.second)*time.Second)
			for entry, want := range test.shares {
				lsp := n.Traffic[entry].LSP
				wantMbps(t, n.LSPs[lsp].Name, moment.Share[lsp], want, 1e-3)
			}
		})
	}
}

const oneLink = `
switches: [a, b]
links: [{between: [a, b], rate: 10M}]
customers:
  x: {sites: {in: a, out: b}, lsps: [{from: in, to: out, guarantee: 2M, ef: 1M}]}
  y: {sites: {in: a, out: b}}
run: {duration: 10s, warmup: 2s, step: 1s}
`

// steady is the same ACKs on every LSP and the same control traffic on every link.
type steady struct{ acks, control units.Rate }

func (s steady) ACKs(int, int) units.Rate    { return s.acks }
func (s steady) Control(int, int) units.Rate { return s.control }

func TestMeanTargets(t *testing.T) {
	for name, test := range map[string]struct {
		more     string
		overhead steady
		x, y     float64
	}{
		"a start within a step": {"traffic: [{lsp: x/in/out, tcp: 1}, {lsp: y/in/out, tcp: 1, start: 6500ms}]", steady{}, (4.5*10 + 3.5*6) / 8, 3.5 * 4 / 8},
		"best effort":           {"traffic: [{lsp: x/in/out, tcp: 1, class: be}, {lsp: y/in/out, tcp: 1}]", steady{}, 0, 10},
		"ef past its rate":      {"traffic: [{lsp: x/in/out, udp: 9M, class: ef}, {lsp: y/in/out, tcp: 1}]", steady{}, 1, 9},
		"rt without a rate":     {"traffic: [{lsp: x/in/out, udp: 3M, class: rt}, {lsp: y/in/out, tcp: 1}]", steady{}, 3, 7},
		"cross traffic":         {"traffic: [{link: [a, b], udp: 4M, stop: 6s}, {lsp: y/in/out, tcp: 1}]", steady{}, 0, 8},
		"ACKs and control":      {"traffic: [{lsp: y/in/out, tcp: 1}]", steady{acks: 100e3, control: 400e3}, 0.1, 9.5},
		"no path for a while":   {"traffic: [{lsp: y/in/out, tcp: 1}]\nevents: [{at: 3s, down: [b, a]}, {at: 5s, up: [a, b]}]", steady{}, 0, 7.5},
		"no traffic":            {"", steady{}, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			n := parse(t, oneLink+test.more)
			targets, _ := Over(n, test.overhead)
			for i, lsp := range n.LSPs {
				if want, ok := map[string]float64{"x/in/out": test.x, "y/in/out": test.y}[lsp.Name]; ok {
					wantMbps(t, lsp.Name, targets[i].Mean, want, 1e-6)
				}
			}
		})
	}
}

// onTime is the part of the time after warm-up for which an entry sends.
func onTime(n *network.Network, entry int) float64 {
	var on time.Duration
	for period := range traffic.Periods(n, entry) {
		on += max(period.Stop-max(period.Start, n.Run.Warmup), 0)
	}
	return on.Seconds() / (n.Run.Duration - n.Run.Warmup).Seconds()
}

func TestTargetsFollowBursts(t *testing.T) {
	n := example(t, "on-off")
	targets, _ := Over(n, steady{})
	bursty := onTime(n, 0) * 50 / 3
	wantMbps(t, "bursty", targets[n.Traffic[0].LSP].Mean, bursty, 1e-6)
	wantMbps(t, "steady", targets[n.Traffic[1].LSP].Mean, 50-bursty, 1e-6)
}

// With too many bursts to solve for each, a source still gets exactly what it sends while it is on.
func TestManyBursts(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second or two")
	}
	var customers, sources strings.Builder
	for i := range 200 {
		fmt.Fprintf(&customers, "  c%d: {sites: {in: a, out: b}}\n", i)
		fmt.Fprintf(&sources, "  - {lsp: c%d/in/out, udp: 20k, pattern: pareto, burst: 100ms, idle: 100ms}\n", i)
	}
	n := parse(t, strings.Replace(oneLink, "run:", customers.String()+"run:", 1)+"traffic:\n"+sources.String()+"  - {lsp: y/in/out, tcp: 1}")
	targets, _ := Over(n, steady{})
	left := 10.0
	for entry := range 200 {
		want := 0.02 * onTime(n, entry)
		wantMbps(t, "bursty", targets[n.Traffic[entry].LSP].Mean, want, 1e-6)
		left -= want
	}
	wantMbps(t, "tcp", targets[n.Traffic[200].LSP].Mean, left, 1e-3)
}
