package policies_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"p4fair/algorithms/aimd"
	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/sim/internal/simtest"
)

func TestI2VFCOnThePapersNetwork(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	run := func(policy string) (r simtest.Outcome, withinVPNs float64) {
		r = simtest.Run(t, simtest.Load(t, "../../../examples/i2vfc.yaml", network.Options{
			Policy: policy, Warmup: new(30 * time.Second), Duration: new(100 * time.Second),
		}))
		for _, lsp := range r.Loaded() {
			withinVPNs += result.Jain(lsp.Flows) / float64(len(r.Loaded()))
		}
		return r, withinVPNs
	}
	r, within := run("i2vfc")
	if link := r.Link("p1>p2"); r.Fairness < 0.98 || link.Utilization < 0.9 {
		t.Errorf("index %.3f on a link %.3f full, want 0.98 and 0.9", r.Fairness, link.Utilization)
	}
	if len(r.Warnings) > 0 {
		t.Errorf("warnings: %q", r.Warnings)
	}
	if _, baseline := run("none"); within < baseline {
		t.Errorf("the index within a VPN is %.4f, but %.4f under none", within, baseline)
	}
}

func TestI2VFCWarnsWhereTCPSlowsBeforeTheWindowBinds(t *testing.T) {
	r := simtest.Run(t, simtest.Load(t, "../../../examples/noisy-neighbour.yaml", network.Options{Policy: "i2vfc", Duration: new(30 * time.Second)}))
	if warnings := strings.Join(r.Warnings, "\n"); r.Fairness > 0.9 || !strings.Contains(warnings, "i2vfc: clinic/office/cloud gets") {
		t.Errorf("index %.3f with warnings %q, want a low one and a warning of the clinic", r.Fairness, warnings)
	}
}

func TestI2VFCWarnsOnlyOfAnLSPThatIsHeldBack(t *testing.T) {
	for name, c := range map[string]struct {
		traffic string
		warns   bool
	}{
		"a starved flow": {"tcp: 1, cc: reno", true},
		"a light sender": {"udp: 100k, pattern: poisson", false},
		"one that stops": {"udp: 5M, stop: 5s", false},
		"one in bursts":  {"udp: 5M, pattern: periodic, burst: 1s, idle: 3s", false},
	} {
		r := simtest.Run(t, simtest.Parse(t, `
policy: i2vfc
switches: [west, east]
links: [{between: [west, east], rate: 5M, delay: 1ms, buffer: 10}]
customers:
  slow: {weight: 3, sites: {in: {switch: west, delay: 40ms}, out: east}}
  flood: {sites: {in: west, out: east}}
traffic: [{lsp: flood/in/out, udp: 6M}, {lsp: slow/in/out, `+c.traffic+`}]
run: {duration: 45s, warmup: 5s}`))
		if (len(r.Warnings) > 0) != c.warns {
			t.Errorf("%s: warnings %q", name, r.Warnings)
		}
	}
}

func TestI2VFCWarnsWhereverItIsUnfair(t *testing.T) {
	for file, c := range map[string]struct {
		duration time.Duration
		warning  string // none if empty
	}{
		"../isolation/testdata/satellite.yaml":           {40 * time.Second, "a path that has room"},
		"../isolation/testdata/found/relayed-crowd.yaml": {20 * time.Second, "i2vfc: lone/in/out gets"},
		"../../../examples/upstream.yaml":                {10 * time.Second, "i2vfc: c/in/out gets"},
		"../../../examples/classes.yaml":                 {30 * time.Second, ""},
		"../../../examples/link-failure.yaml":            {40 * time.Second, ""},
	} {
		r := simtest.Run(t, simtest.Load(t, file, network.Options{Policy: "i2vfc", Duration: &c.duration, Warmup: new(5 * time.Second)}))
		warnings := strings.Join(r.Warnings, "\n")
		if !strings.Contains(warnings, c.warning) || c.warning == "" && strings.Contains(warnings, "of its share") {
			t.Errorf("%s: an index of %.2f with warnings %q, want %q", file, r.Fairness, warnings, c.warning)
		}
	}
}

const twoWindows = `
switches: [west, east]
links: [{between: [west, east], rate: 10M, delay: 20ms}]
run: {duration: 40s, warmup: 20s, step: 1s}
policy: i2vfc
`

func TestManagementOverheadIsEquation5(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, twoWindows+`
customers: {vpn: {sites: {a: west, b: east}}}
traffic: [{lsp: vpn/a/b, udp: 8M}]
tuning: {i2vfc: {delta: 3}}`))
	want := aimd.Overhead(pipeline.ManagementFrame, pipeline.FullFrame, 3)
	for _, name := range []string{"west>east", "east>west"} { // questions, then answers
		control := r.Link(name).Control
		// Link hellos add a few kb/s.
		if got := control / (control + 8); got < want || got > want+0.001 {
			t.Errorf("%s: overhead %.5f, want %.5f", name, got, want)
		}
	}
}

func TestWindowRecoversFromLostManagementPackets(t *testing.T) {
	for _, link := range []string{"west>east", "east>west"} { // questions, then answers
		r := simtest.Run(t, simtest.Parse(t, twoWindows+`
customers: {vpn: {sites: {a: west, b: east}}}
traffic: [{lsp: vpn/a/b, udp: 12M}]`),
			simtest.Loss{Link: link, From: 5 * time.Second, To: 15 * time.Second, Match: simtest.Management})
		during, after := r.Rate("vpn/a/b", 8*time.Second, 15*time.Second), r.Rate("vpn/a/b", 30*time.Second, 40*time.Second)
		if during > 1 || after < 9.5 {
			t.Errorf("losing %s: %.2f Mb/s meanwhile and %.2f afterwards, want a shut window and then a full link", link, during, after)
		}
	}
}

func TestWindowHonoursGuaranteeAndPeak(t *testing.T) {
	r := simtest.Run(t, simtest.Parse(t, twoWindows+`
customers:
  assured: {sites: {a: west, b: east}, lsps: [{from: a, to: b, guarantee: 6M}]}
  capped: {weight: 2, sites: {a: west, b: east}, lsps: [{from: a, to: b, peak: 1M}]}
  other: {sites: {a: west, b: east}}
traffic:
  - {lsp: assured/a/b, udp: 10M, pattern: poisson}
  - {lsp: capped/a/b, udp: 10M, pattern: poisson}
  - {lsp: other/a/b, udp: 10M, pattern: poisson}`))
	if got := r.LSP("assured/a/b").Rate; got < 6 {
		t.Errorf("%.2f Mb/s of a guarantee of 6 arrive; its weight alone would give 4.5", got)
	}
	if got := r.LSP("capped/a/b").Rate; math.Abs(got-1) > 0.05 {
		t.Errorf("%.2f Mb/s arrive under a peak of 1", got)
	}
}

func TestDCPCOnThePapersNetwork(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	r := simtest.Run(t, simtest.Load(t, "../../../examples/dcpc.yaml", network.Options{
		Warmup: new(440 * time.Second), Duration: new(500 * time.Second),
	}))
	var before []float64
	for _, lsp := range r.Loaded() {
		before = append(before, r.Rate(lsp.Name, 200*time.Second, 300*time.Second))
		if b := policyState(t, r, "b", lsp.Name); b[0] != 0.2 || b[19] == 0.2 || b[49] == b[29] {
			t.Errorf("%s has b = %v, %v, %v and %v at 10, 200, 300 and 500 s", lsp.Name, b[0], b[19], b[29], b[49])
		}
	}
	if index := result.Jain(before); index < 0.95 || r.Fairness < 0.95 {
		t.Errorf("index %.3f before the cross traffic and %.3f with it, want 0.95", index, r.Fairness)
	}
}

// Each LSP could have three times what the nominal flow promises it, or a third. As printed, the
// method then drives loss to nothing or to everything.
func TestDCPCStaysFairFarFromTheNominalFlow(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	for _, rate := range []string{"2M", "15M"} {
		r := simtest.Run(t, simtest.Parse(t, `
policy: dcpc
switches: [near, far, core, east]
links:
  - {between: [near, core], rate: 1G, delay: 20ms}
  - {between: [far, core], rate: 1G, delay: 60ms}
  - {between: [core, east], rate: `+rate+`, buffer: 50}
customers:
  light: {weight: 1, sites: {a: near, b: east}}
  heavy: {weight: 2, sites: {a: far, b: east}}
traffic: [{lsp: light/a/b, tcp: 20, cc: reno}, {lsp: heavy/a/b, tcp: 20, cc: reno}]
tuning: {dcpc: {period: 50, sample: 25}}
run: {duration: 160s, warmup: 100s}`))
		if r.Fairness < 0.95 {
			t.Errorf("at %s: index %.3f, want 0.95", rate, r.Fairness)
		}
	}
}

// The manual blames the paper's period for vpn2's shortfall, which is 27% in this stretch.
func TestDCPCIsFairWhenItSetsItsFactorsOften(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	net := simtest.Load(t, "../../../examples/dcpc.yaml", network.Options{Warmup: new(370 * time.Second), Duration: new(450 * time.Second)})
	net.Tuning["dcpc"]["period"] = 100
	if r := simtest.Run(t, net); r.WorstError > 0.1 {
		t.Errorf("the worst error is %.1f%%, want 10%%", 100*r.WorstError)
	}
}
