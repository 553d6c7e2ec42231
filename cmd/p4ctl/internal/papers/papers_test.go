package papers

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"p4fair/cmd/p4ctl/internal/report"
	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/runtime/policy"
	"p4fair/sim"
)

func TestSelect(t *testing.T) {
	selected, err := Select([]string{"dcpc", "i2vfc/sweep-a"})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, paper := range selected {
		for _, experiment := range paper.Experiments {
			got = append(got, paper.Name+"/"+experiment.Name)
		}
	}
	if want := []string{"i2vfc/sweep-a", "dcpc/main"}; !slices.Equal(got, want) {
		t.Errorf("selected %v, want %v", got, want)
	}
	if _, err := Select([]string{"i2vfc/sweep"}); err == nil || !strings.Contains(err.Error(), "i2vfc/sweep-ab") {
		t.Errorf("an unknown name gives %v, want a list of the known ones", err)
	}
}

// A run's tuning goes round the file's checks, so a misspelt knob would else be ignored.
func TestEveryRunSetsOnlyKnobsThatExist(t *testing.T) {
	for _, paper := range All() {
		for _, experiment := range paper.Experiments {
			for _, run := range experiment.runs {
				known := network.Defaults(policy.Knobs()[run.policy])
				for name := range run.tuning {
					if _, ok := known[name]; !ok {
						t.Errorf("%s/%s: policy %q has no knob %q", paper.Name, experiment.Name, run.policy, name)
					}
				}
			}
		}
	}
}

func TestRunPrintsThePapersFigureBesideOursAndFairs(t *testing.T) {
	selected, _ := Select([]string{"i2vfc/main"})
	runner := Runner{Simulate: func(ctx context.Context, net *network.Network, _ func(time.Duration)) (*result.Result, error) {
		net.Run.Warmup, net.Run.Duration = time.Second, 2*time.Second
		return sim.Run(ctx, net, sim.Options{})
	}}
	var out strings.Builder
	if _, err := runner.Run(t.Context(), &out, selected); err != nil {
		t.Fatal(err)
	}
	words := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range []string{"Honda et al.", "Paper i2vfc none fair", "Index between VPNs ≥ 0.900 0."} {
		if !strings.Contains(words, want) {
			t.Errorf("no %q in:\n%s", want, out.String())
		}
	}
}

func TestRunNamesTheExperimentThatFails(t *testing.T) {
	broken := errors.New("broken")
	runner := Runner{Simulate: func(context.Context, *network.Network, func(time.Duration)) (*result.Result, error) {
		return nil, broken
	}}
	if _, err := runner.Run(t.Context(), io.Discard, All()); !errors.Is(err, broken) || !strings.Contains(err.Error(), "wf-rio/main") {
		t.Errorf("got %v", err)
	}
}

func TestMeanSkipsStepsWithoutAValue(t *testing.T) {
	series := result.Series{9, 1, math.NaN(), 3}
	if got := mean(&result.Result{Step: 10}, series, span{10, 60}); got != 2 {
		t.Errorf("mean %v, want 2", got)
	}
}

// briefly simulates only the first moments of a network, with few packets.
func briefly(ctx context.Context, net *network.Network, _ func(time.Duration)) (*result.Result, error) {
	net.Run = network.Run{Duration: 200 * time.Millisecond, Step: 100 * time.Millisecond}
	net.Events = nil
	for i := range net.Traffic {
		traffic := &net.Traffic[i]
		traffic.TCP, traffic.UDP, traffic.Start = min(traffic.TCP, 1), traffic.UDP/100, 0
	}
	return sim.Run(ctx, net, sim.Options{})
}

// Such runs bear out few claims, so a verdict that does not come from the figures would show.
func TestEveryExperimentIsDrawnAndEveryRowJudged(t *testing.T) {
	inLab, err := SelectForLab(nil, 1)
	if err != nil {
		t.Fatal(err)
	}
	runner := Runner{Simulate: briefly, Lab: briefly, Backbone: `{switches: [w, e], links: [{between: [w, e], rate: 4M}],
		customers: {a: {sites: {in: w, out: e}}}, traffic: [{lsp: a/in/out, udp: 5M}]}`}
	study, err := runner.Run(t.Context(), io.Discard, append(All(), inLab...))
	if err != nil {
		t.Fatal(err)
	}
	var page strings.Builder
	if err := study.WriteHTML(&page, report.Source{}); err != nil {
		t.Fatal(err)
	}
	for _, findings := range study {
		if len(findings.Figures) == 0 || len(findings.Tables) == 0 {
			t.Errorf("%s has %d figures and %d tables", findings.Name, len(findings.Figures), len(findings.Tables))
		}
		for _, figure := range findings.Figures {
			if svg := figure.String(); strings.Contains(svg, "NaN") || !strings.Contains(page.String(), svg) {
				t.Errorf("%s: %q is not drawn, or has a point that is no number", findings.Name, figure.Title)
			}
		}
		for _, table := range findings.Tables {
			for _, row := range table.Rows {
				last := row.Cells[len(row.Cells)-1]
				explained := slices.ContainsFunc(findings.Reasons, func(reason string) bool { return strings.HasPrefix("no "+reason, last+" ") })
				if len(row.Cells) != len(table.Headings) || row.Reproduced != (last == "yes") || row.Reproduced == explained {
					t.Errorf("%s: row %q under %q, with reasons %q", findings.Name, row.Cells, table.Headings, findings.Reasons)
				}
			}
		}
	}
	for _, figure := range []string{"4", "6", "7a", "7b", "13", "24", "25", "39", "40"} {
		if !strings.Contains(page.String(), "<h3>Figure "+figure+":") {
			t.Errorf("the report has no Figure %s", figure)
		}
	}
}

func TestVerdictsFollowTheFigures(t *testing.T) {
	total := about(316, whole)
	for _, c := range []struct{ got, want verdict }{
		{total.judge(330), reproduced},
		{total.judge(349), "349 is 10% over the paper's 316."},
		{total.judge(290), "290 is 8% under the paper's 316."},
		{total.judge(math.NaN()), "The run gave no such figure."},
		{atLeast(0.9, index).judge(0.9), reproduced},
		{atLeast(0.9, index).judge(0.59), "0.590 is under 0.900."},
		{atMost(0.005, percent(2)).judge(0.0096).because("Why."), "0.96% is over 0.50%. Why."},
		{total.tried(316, "Changed,", 100), reproduced},
		{total.tried(349, "Changed,", 280), "349 is 10% over the paper's 316. Changed, it is 280, so that can account for the difference."},
		{total.tried(349, "Changed,", 345), "349 is 10% over the paper's 316. Changed, it is 345, so that does not account for the difference."},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestTheLabRunsAScaledMainExperiment(t *testing.T) {
	if _, err := SelectForLab([]string{"term/udp"}, 1); err == nil || !strings.Contains(err.Error(), "term/main") {
		t.Errorf("another experiment gives %v, want to be told of term/main", err)
	}
	selected, err := SelectForLab([]string{"dcpc"}, 2)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	runner := Runner{Simulate: briefly, Lab: func(ctx context.Context, n *network.Network, _ func(time.Duration)) (*result.Result, error) {
		got = append(got, fmt.Sprint(n.Run.Duration, n.Traffic[0].TCP, n.Traffic[3].UDP, n.Traffic[3].Start))
		return briefly(ctx, n, nil)
	}}
	if _, err := runner.Run(t.Context(), io.Discard, selected); err != nil || !slices.Equal(got, []string{"1m40s 10 1M 33s"}) {
		t.Errorf("the lab got %q, error %v", got, err)
	}
}

func TestOneLuckySeedDoesNotPutTheBlameOnTheLab(t *testing.T) {
	m := miniature{claims: []claim{betweenVPNs}}
	for want, indices := range map[string][]float64{
		"misses it too on this small network, with 1 of 2 seeds": {0.8, 0.95, 0.85},
		"meets it with every seed":                               {0.8, 0.95, 0.92},
	} {
		var results []*result.Result
		for _, index := range indices {
			results = append(results, &result.Result{Fairness: index, Step: 1})
		}
		var o outcome
		if m.conclude(&o, results); len(o.Reasons) != 1 || !strings.Contains(o.Reasons[0], want) {
			t.Errorf("with indices %v the reasons are %q, want %q", indices, o.Reasons, want)
		}
	}
}

func TestAGroupsMeanDoesNotHideAnLSP(t *testing.T) {
	selected, _ := Select([]string{"term/upstream"})
	runner := Runner{Simulate: func(ctx context.Context, net *network.Network, _ func(time.Duration)) (*result.Result, error) {
		net.Run.Warmup, net.Run.Duration = time.Second, 2*time.Second
		r, err := sim.Run(ctx, net, sim.Options{})
		if err == nil {
			a := group(r, "a")
			for step, rate := range a[0].Series {
				a[0].Series[step], a[1].Series[step] = rate/2, a[1].Series[step]+rate/2
			}
		}
		return r, err
	}}
	study, err := runner.Run(t.Context(), io.Discard, selected)
	if err != nil {
		t.Fatal(err)
	}
	if reasons := study[0].Reasons; len(reasons) != 1 || !strings.Contains(reasons[0], "is over 5.0%") {
		t.Errorf("with one LSP at half its share and its group's mean right, the reasons are %q", reasons)
	}
}
