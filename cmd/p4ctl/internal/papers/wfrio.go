package papers

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"p4fair/algorithms/units"
	"p4fair/cmd/p4ctl/internal/chart"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

// The experiment's times, in seconds.
const (
	minute        = 60
	wfrioLength   = 50 * minute
	wfrioTakeover = 20 * minute
	wfrioDoubling = 34 * minute
	wfrioInterval = 30

	wfrioLabInterval = 6
)

// An index of evenIndex or more stands for rates that a paper calls equal.
const evenIndex = 0.98

var (
	underRIO     = span{5 * minute, wfrioTakeover}
	underWFRIO   = span{25 * minute, wfrioDoubling}
	atDoubling   = span{wfrioDoubling, wfrioDoubling + wfrioInterval}
	afterDoubled = span{40 * minute, wfrioLength}
)

func wfrioPaper() Paper {
	return Paper{
		Name:     "wf-rio",
		Citation: "Tsunekawa (2004): Weighted Fair RIO (WF-RIO) for Fair AF Bandwidth Allocation in a DiffServ-Capable MPLS Network",
		Experiments: []Experiment{{
			Name:     "main",
			Title:    "equal guarantees, unequal delays, segment sizes and flow counts (Figures 4 to 7)",
			runs:     []run{{example: "wf-rio"}, {example: "wf-rio", policy: "fair"}},
			conclude: wfrioMain,
		}, {
			Name:     "guarantees",
			Title:    "the same network, with guarantees of 1, 2 and 3 Mb/s and no EF traffic",
			runs:     underPolicies("wf-rio", guaranteesOneTwoThree, "wf-rio", "rio", "fair"),
			conclude: wfrioGuarantees,
		}},
		lab: miniature{
			// A buffer that shrank with the rates would leave RIO's curves a few packets, and TCP on timeouts.
			example: "wf-rio", rates: 0.5, times: 1.0 / 20, flows: 5, buffer: 100,
			tuning:  map[string]network.Tuning{"wf-rio": {"interval": wfrioLabInterval}},
			coarser: "Each index, and each set of weights, comes from a tenth of the paper's packets.",
			claims: []claim{
				wfrioIndex("Index under RIO", unequal, underRIO),
				wfrioIndex("Index under WF-RIO", equal, underWFRIO),
				wfrioIndex("Index after user3 has added flows", equal, afterDoubled),
			},
		},
	}
}

var (
	equal   = atLeast(evenIndex, index).worded("even")
	unequal = atMost(evenIndex, index).worded("uneven")
)

// assuredIndex is Equation 5. All guarantees and EF rates are equal, so it is the index of the AF rates.
func assuredIndex(r *result.Result, s span) float64 {
	var rates []float64
	for _, lsp := range r.Loaded() {
		rates = append(rates, mean(r, lsp.Series, s)-lsp.Classes.EF)
	}
	return result.Jain(rates)
}

// wfrioIndex takes the index in each interval, as Figure 5 does. That of a longer mean would hide swings.
func wfrioIndex(name string, want expectation, s span) claim {
	return claim{name: name, want: want, figure: func(r *result.Result) float64 {
		interval := float64(wfrioInterval)
		if r.To < wfrioLength {
			interval = wfrioLabInterval
		}
		var indices []float64
		for s := s.in(r, wfrioLength); s.from+interval <= s.to; s.from += interval {
			indices = append(indices, assuredIndex(r, span{s.from, s.from + interval}))
		}
		return stat.Mean(indices, nil)
	}, cause: func(r *result.Result) string {
		return fmt.Sprintf("That is the mean of each interval's index. The index of the whole stretch is %s.", index(assuredIndex(r, s.in(r, wfrioLength))))
	}}
}

// wfrioGuarantee is that of each LSP, in Mb/s. What it delivers beyond that is out of profile.
const wfrioGuarantee = 1

func wfrioMain(o *outcome, results []*result.Result) {
	r := results[0]
	weights := func(r *result.Result, s span) (all []float64) {
		for _, lsp := range r.Loaded() {
			all = append(all, mean(r, stateOf(r, "weight", lsp.Name), s))
		}
		return all
	}
	o.table("", ">Paper", ">rio, wf-rio", ">fair")
	for _, c := range []claim{
		wfrioIndex("Index under RIO, minutes 5 to 20", unequal, underRIO),
		wfrioIndex("Index under WF-RIO, minutes 25 to 34", equal, underWFRIO),
		wfrioIndex("Index as user3 doubles its flows", atMost(evenIndex, index).worded("falls"), atDoubling),
		wfrioIndex("Index, minutes 40 to 50", equal, afterDoubled),
		{name: "Largest excess ÷ smallest, under WF-RIO", want: atMost(1+result.Tolerance, factor).worded("equal"),
			figure: func(r *result.Result) float64 {
				var excess []float64
				for _, lsp := range r.Loaded() {
					excess = append(excess, mean(r, lsp.Series, underWFRIO)-wfrioGuarantee)
				}
				return slices.Max(excess) / slices.Min(excess)
			}},
		{name: "Largest weight ÷ smallest", want: atLeast(2, factor).worded("far apart"),
			figure: func(r *result.Result) float64 {
				return slices.Max(weights(r, underWFRIO)) / slices.Min(weights(r, underWFRIO))
			}},
		{name: "user3's weight after doubling ÷ before", want: atLeast(1.1, factor).worded("rises"),
			figure: func(r *result.Result) float64 { return weights(r, afterDoubled)[2] / weights(r, underWFRIO)[2] }},
	} {
		o.row(c.judge(r), c.cells(results)...)
	}
	o.note("The index is that of Equation 5. Excess is the rate beyond the guarantee.")

	events := []chart.Event{{X: wfrioTakeover, Name: "WF-RIO"}, {X: wfrioDoubling, Name: "user3 doubles"}}
	excess := rateChart("Figure 4: AF rate out of profile", r, wfrioInterval, events...)
	for _, line := range excess.Lines {
		for i := range line.Points {
			line.Points[i].Y = math.Max(line.Points[i].Y-wfrioGuarantee, 0)
		}
	}
	fair := timeChart("Figure 5: fairness index", "Index of Equation 5, over 30 s", r, events...)
	fair.Y.Min, fair.Y.Max = 1, 1
	fair.Lines = []chart.Line{{Points: overTime(r, wfrioInterval, func(s span) float64 { return assuredIndex(r, s) })}}
	o.draw(excess, fair, stateChart("Figure 6: weights", "Weight", "weight", r, events...))
	equally := func(int) float64 { return wfrioGuarantee }
	o.draw(sameScale(classChart("Figure 7a: rates under RIO", r, underRIO, equally), classChart("Figure 7b: rates under WF-RIO", r, underWFRIO, equally))...)
}

// classChart splits each LSP's rate as Figure 7 does.
func classChart(title string, r *result.Result, s span, guarantee func(lsp int) float64) chart.Plot {
	var names []string
	for _, lsp := range r.Loaded() {
		names = append(names, customerOf(lsp))
	}
	return columnChart(title, names, []string{"EF", "AF in profile", "AF out of profile"}, func(i int) []float64 {
		lsp := r.Loaded()[i]
		rate := mean(r, lsp.Series, s)
		return []float64{lsp.Classes.EF, min(rate, guarantee(i)) - lsp.Classes.EF, max(rate-guarantee(i), 0)}
	})
}

// guaranteesOneTwoThree sets the weights likewise, which is how fair is asked for the same shares.
func guaranteesOneTwoThree(net *network.Network) {
	var tcp []network.Traffic
	for _, traffic := range net.Traffic {
		if traffic.TCP > 0 && traffic.Start == 0 {
			tcp = append(tcp, traffic)
			lsp := net.LSPs[traffic.LSP]
			lsp.Customer.Weight = float64(len(tcp))
			lsp.Guarantee = units.Rate(len(tcp)) * units.Mbps
		}
	}
	net.Traffic = tcp
	net.Run.Warmup, net.Run.Duration = 5*time.Minute, 10*time.Minute
}

func wfrioGuarantees(o *outcome, results []*result.Result) {
	guarantee := func(lsp int) float64 { return float64(lsp + 1) }
	var claims []claim
	for i, lsp := range results[0].Loaded() {
		claims = append(claims, claim{
			name: "Excess of " + customerOf(lsp) + ", Mb/s", want: about(*lsp.Target-guarantee(i), mbps).worded("by its rule"),
			figure: func(r *result.Result) float64 { return r.Loaded()[i].Rate - guarantee(i) },
		})
	}
	o.claims("", results, append(claims, claim{name: "Index", want: equal, figure: runIndex})...)
	o.note("The paper's rule shares the excess in proportion to the guarantees, but it runs only equal ones.")
	s := measured(results[0])
	o.draw(sameScale(classChart("Unequal guarantees under RIO", results[1], s, guarantee),
		classChart("Unequal guarantees under WF-RIO", results[0], s, guarantee))...)
}

func runIndex(r *result.Result) float64 { return r.Fairness }
