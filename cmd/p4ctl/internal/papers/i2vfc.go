package papers

import (
	"fmt"
	"slices"

	"p4fair/algorithms/aimd"
	"p4fair/cmd/p4ctl/internal/chart"
	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	i2vfcBottleneck = "p1>p2"
	i2vfcDelta      = 4
	i2vfcChartStep  = 5 // seconds
)

var betweenVPNs = claim{name: "Index between VPNs", want: atLeast(0.9, index), figure: runIndex}

func i2vfcPaper() Paper {
	return Paper{
		Name:     "i2vfc",
		Citation: "Honda et al. (2005): Scalable IP-VPN Flow Control Mechanism Supporting Arbitrary Fairness Criteria, Part 1",
		Experiments: []Experiment{{
			Name:     "main",
			Title:    "five VPNs at weights 1:2:2:3:4, 30 TCP flows in each, 30% cross traffic",
			runs:     underPolicies("i2vfc", nil, "i2vfc", "none", "fair"),
			conclude: i2vfcMain,
		}, i2vfcBetweenVPNs(), i2vfcWithinVPNs()},
		lab: miniature{example: "i2vfc", rates: 0.08, times: 0.4, flows: 10, claims: []claim{betweenVPNs}},
	}
}

func i2vfcMain(o *outcome, results []*result.Result) {
	o.claims("", results, betweenVPNs,
		claim{name: "Index within a VPN, mean", want: atLeast(fairnessWithin(results[1]), fineIndex).worded("beats none"), figure: fairnessWithin},
		claim{name: "Control packets, of the VPNs' bytes", want: atMost(0.005, percent(2)), figure: controlPart, cause: controlCause})
	o.note("The bottleneck is %s full under i2vfc, and %s under fair.", percent(1)(i2vfcUse(results[0])), percent(1)(i2vfcUse(results[2])))
	o.draw(indexChart("Index between VPNs", i2vfcChartStep, []string{"i2vfc", "none", "fair"}, results),
		rateChart("Rates under i2vfc", results[0], i2vfcChartStep))
}

func fineIndex(value float64) string { return fmt.Sprintf("%.4f", value) }

func i2vfcUse(r *result.Result) float64 { return linkNamed(r, i2vfcBottleneck).Utilization }

func controlPart(r *result.Result) float64 {
	control := linkNamed(r, i2vfcBottleneck).Control
	return control / (control + r.Summary().Rate)
}

func controlCause(r *result.Result) string {
	questions := aimd.Overhead(pipeline.ManagementFrame, pipeline.FullFrame, i2vfcDelta)
	return fmt.Sprintf("The paper's Equation 5 gives %s for our frames of %d bytes. "+
		"The other %s is mostly answers for the return LSPs, whose windows count TCP's acknowledgements.",
		percent(2)(questions), pipeline.ManagementFrame, percent(2)(controlPart(r)-questions))
}

// fairnessWithin is Jain's index of the TCP flows in one LSP, as a mean over the LSPs.
func fairnessWithin(r *result.Result) float64 {
	var sum float64
	for _, lsp := range r.Loaded() {
		sum += result.Jain(lsp.Flows)
	}
	return sum / float64(len(r.Loaded()))
}

func i2vfcBetweenVPNs() Experiment {
	var runs []run
	var names []string
	for _, a := range []float64{0.01, 0.05, 0.1, 0.5, 1} {
		runs = append(runs, run{example: "i2vfc", policy: "i2vfc", tuning: network.Tuning{"a": a, "b": 0.1}})
		names = append(names, fmt.Sprint("a = ", a))
	}
	return Experiment{
		Name: "sweep-a", Title: "the index between VPNs for each a, at b = 0.1 (Figure 3)",
		runs: append(runs, run{example: "i2vfc", policy: "none"}),
		conclude: func(o *outcome, results []*result.Result) {
			o.table("", ">Paper", ">i2vfc", ">Bottleneck in use")
			for i, name := range names {
				r := results[i]
				o.row(betweenVPNs.judge(r), name, betweenVPNs.want.text, index(r.Fairness), percent(1)(i2vfcUse(r)))
			}
			o.draw(indexChart("Figure 3: index between VPNs", i2vfcChartStep, append(names, "none"), results))
		},
	}
}

func i2vfcWithinVPNs() Experiment {
	increases, decreases := []float64{0.1, 0.5, 1, 5}, []float64{0.1, 0.25, 0.5, 0.75}
	runs := underPolicies("i2vfc", twoFlowsEach, "none")
	for _, b := range decreases {
		for _, a := range increases {
			runs = append(runs, run{example: "i2vfc", policy: "i2vfc", tuning: network.Tuning{"a": a, "b": b}, edit: twoFlowsEach})
		}
	}
	return Experiment{
		Name: "sweep-ab", Title: "the index within a VPN of two flows, for each a and b (Figure 4)", runs: runs,
		conclude: func(o *outcome, results []*result.Result) {
			uncontrolled := fairnessWithin(results[0])
			want := atLeast(uncontrolled, fineIndex).worded("beats none")
			headings := []string{"", ">Paper"}
			for _, a := range increases {
				headings = append(headings, fmt.Sprint(">a = ", a))
			}
			o.table(headings...)
			p := sweepChart("Figure 4: index within a VPN", "a", "Fairness index", increases)
			p.Y.Min, p.Y.Max = 1, 1
			for row := range slices.Chunk(results[1:], len(increases)) {
				name, least := fmt.Sprint("b = ", decreases[len(p.Lines)]), 1.0
				for _, r := range row {
					least = min(least, fairnessWithin(r))
				}
				o.row(want.judge(least).because("That is the row's least. Two uncontrolled flows of one VPN already come within %s of an index of 1, "+
					"which leaves the window next to nothing to improve.", fineIndex(1-uncontrolled)),
					cells(row, fineIndex, fairnessWithin, name, want.text)...)
				addSweep(&p, name, row, fairnessWithin)
			}
			p.Lines = append(p.Lines, level("none", p.X, uncontrolled))
			o.draw(p)
		},
	}
}

// level is a dashed line across a plot.
func level(name string, x chart.Axis, y float64) chart.Line {
	return chart.Line{Name: name, Pen: chart.Ink, Style: chart.Dashed, Points: []chart.Point{{X: x.Min, Y: y}, {X: x.Max, Y: y}}}
}

func twoFlowsEach(net *network.Network) {
	for i := range net.Traffic {
		net.Traffic[i].TCP = min(net.Traffic[i].TCP, 2)
	}
}
