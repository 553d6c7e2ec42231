package papers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"p4fair/cmd/p4ctl/internal/chart"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

// The experiment's times, in seconds.
const (
	dcpcLength       = 900
	dcpcCrossTraffic = 300 // when it starts
	dcpcStep         = 10  // the paper takes its index over this
	// From these times on, the paper's rates are fair: 40 s and 70 s after a and b are set.
	dcpcFirstFair, dcpcFairAgain = 175, 459
)

const (
	dcpcLabRates = 0.25
	// Two more runs try the causes of a miss. One sets a and b after a tenth of the paper's 1000 round
	// trips. The other also lightens the nominal flow, which steers each VPN to 4.45 Mb/s of its 4.95.
	dcpcOften, dcpcLighter = 100, 0.9
)

func dcpcPaper() Paper {
	return Paper{
		Name:     "dcpc",
		Citation: "Honda et al. (2005): On Dynamic Control Parameter Configuration Mechanism for Inter- and Intra-VPN Fairness Control Mechanism",
		Experiments: []Experiment{{
			Name:  "main",
			Title: "three equal VPNs over two bottlenecks, with cross traffic from 300 s (Figures 4 to 7)",
			runs: append(underPolicies("dcpc", nil, "dcpc", "none", "fair"),
				run{example: "dcpc", policy: "dcpc", tuning: network.Tuning{"period": dcpcOften}},
				run{example: "dcpc", policy: "dcpc", tuning: network.Tuning{"period": dcpcOften, "nominal_weight": dcpcLighter}}),
			conclude: dcpcMain,
		}},
		lab: miniature{
			example: "dcpc", rates: dcpcLabRates, times: 1.0 / 9, flows: 10,
			// The nominal flow's rate for a unit of weight must shrink with the links.
			tuning:  map[string]network.Tuning{"dcpc": {"period": 1000 / 9, "sample": 100 / 9, "nominal_weight": 1 / dcpcLabRates}},
			claims:  dcpcSteady(span{600, dcpcLength}, "Last third", dcpcShortfall),
			coarser: "Its slow queues more than double vpn2's round trip, so that a and b are set only about three times, each from few packets.",
		},
	}
}

// dcpcCause says why a stretch of a run is uneven.
type dcpcCause func(*result.Result, span) string

// dcpcSteady is what the paper says of a stretch in which a and b suit the network.
func dcpcSteady(s span, name string, cause dcpcCause) []claim {
	return []claim{{
		name: name + ": index", want: equal,
		figure: func(r *result.Result) float64 { return fairness(r, s.in(r, dcpcLength)) },
		cause:  func(r *result.Result) string { return cause(r, s.in(r, dcpcLength)) },
	}, {
		name: name + ": worst VPN's error", want: atMost(result.Tolerance, percent(1)).worded("even"),
		figure: func(r *result.Result) float64 { return worstError(r, s.in(r, dcpcLength)) },
		cause:  func(r *result.Result) string { return cause(r, s.in(r, dcpcLength)) },
	}}
}

// dcpcShortfall names the slowest VPN, and sets the loss that it meets beside that for which its a
// and b were chosen. Equation 6 gives it its share only if the two are equal.
func dcpcShortfall(r *result.Result, s span) string {
	slowest := slices.MinFunc(r.Loaded(), func(a, b *result.LSP) int { return cmp.Compare(mean(r, a.Series, s), mean(r, b.Series, s)) })
	b, loss := stateOf(r, "b", slowest.Name), stateOf(r, "loss", slowest.Name)
	chosenFor, known := make(result.Series, len(loss)), math.NaN()
	for step := range loss {
		if step > 0 && step < len(b) && b[step] != b[step-1] {
			known = loss[step-1]
		}
		chosenFor[step] = known
	}
	return fmt.Sprintf("%s is slowest. It meets a loss of %s, with a and b that were chosen for %s.",
		customerOf(slowest), percent(2)(mean(r, loss, s)), percent(2)(mean(r, chosenFor, s)))
}

func dcpcMain(o *outcome, results []*result.Result) {
	r, often, lighter := results[0], results[3], results[4]
	results = results[:3]
	cause := func(r *result.Result, s span) string {
		text := fmt.Sprintf("%s With ten times the settings, the worst error is %s", dcpcShortfall(r, s), percent(1)(worstError(often, s)))
		if s.to <= dcpcCrossTraffic {
			text += fmt.Sprintf(", or %s with a nominal flow that fills the links", percent(1)(worstError(lighter, s)))
		}
		return fmt.Sprintf("%s, not %s.", text, percent(1)(worstError(r, s)))
	}
	o.claims("", results, append(dcpcSteady(span{dcpcFirstFair, dcpcCrossTraffic}, "175 to 300 s", cause),
		dcpcSteady(span{dcpcFairAgain, dcpcLength}, "459 to 900 s", cause)...)...)
	dcpcSettings(o, r, cause)
	dcpcRates(o, r, cause)
	o.note("Equation 6 takes a VPN's loss as given, but bolder windows raise it. So each setting closes only part of the gap, " +
		"and vpn2, with the longest round trip, has the fewest. Before the cross traffic, the paper's nominal flow also " +
		"steers each VPN to a tenth under its share.")

	cross := chart.Event{X: dcpcCrossTraffic, Name: "cross traffic"}
	rates := rateChart("Figure 5: each VPN's rate against its share", r, dcpcStep, cross)
	rates.Lines = append(rates.Lines, chart.Line{Name: "share", Pen: chart.Ink, Style: chart.Dashed, Points: seriesOverTime(r, dcpcStep, r.Loaded()[0].TargetSeries)})
	o.draw(indexChart("Figure 4: fairness index", dcpcStep, []string{"dcpc", "none", "fair"}, results, cross), rates,
		stateChart("Figure 6: round trips", "Round trip (ms)", "round_trip_ms", r, cross),
		stateChart("Figure 7: loss", "Decreases for each packet", "loss", r, cross))
}

func dcpcSettings(o *outcome, r *result.Result, cause dcpcCause) {
	o.table("", ">Paper", ">dcpc")
	for _, phase := range []struct {
		name       string
		span       span
		set, delay float64
	}{
		{"At first", span{dcpcStep, dcpcCrossTraffic}, 135, 40},
		{"With cross traffic", span{dcpcCrossTraffic, dcpcLength}, 389, 70},
	} {
		set := lastSetting(r, phase.span)
		for _, c := range []claim{{
			name: phase.name + ", every VPN has set a and b by", want: atMost(phase.set, seconds),
			figure: func(*result.Result) float64 { return set },
		}, {
			name: "  and from then the index stays even after", want: atMost(phase.delay, seconds),
			figure: func(r *result.Result) float64 { return fairFrom(r, span{set, phase.span.to}) - set },
			cause: func(r *result.Result) string {
				meanwhile := span{set, fairFrom(r, span{set, phase.span.to})}
				return fmt.Sprintf("Until then the index over %d s keeps falling under %v. The paper's curve is from ten runs, and ours from one. %s",
					dcpcStep, evenIndex, cause(r, meanwhile))
			},
		}} {
			o.row(c.judge(r), c.cells([]*result.Result{r})...)
		}
	}
}

// dcpcRates has each VPN's rate over time. The paper's are unequal until a and b have taken effect.
func dcpcRates(o *outcome, r *result.Result, cause dcpcCause) {
	o.table("Mb/s", ">Paper", ">Share", ">vpn1", ">vpn2", ">vpn3", ">Worst error")
	fair, unfair := atMost(result.Tolerance, percent(1)).worded("even"), atLeast(result.Tolerance, percent(1)).worded("uneven")
	for _, phase := range []struct {
		span
		want expectation
	}{
		{span{0, 90}, unfair}, {span{180, dcpcCrossTraffic}, fair}, {span{dcpcCrossTraffic, 360}, unfair},
		{span{460, 600}, fair}, {span{600, 750}, fair}, {span{750, dcpcLength}, fair},
	} {
		row := []string{fmt.Sprintf("%g to %g s", phase.from, phase.to), phase.want.text, mbps(mean(r, r.Loaded()[0].TargetSeries, phase.span))}
		for _, lsp := range r.Loaded() {
			row = append(row, mbps(mean(r, lsp.Series, phase.span)))
		}
		worst := worstError(r, phase.span)
		o.row(phase.want.judge(worst).because("%s", cause(r, phase.span)), append(row, percent(1)(worst))...)
	}
}

// lastSetting is the end of the step by which every loaded LSP has changed its b within the span.
func lastSetting(r *result.Result, s span) float64 {
	last := s.from
	for _, lsp := range r.Loaded() {
		b, at := stateOf(r, "b", lsp.Name), s.from
		for before := mean(r, b, span{at - dcpcStep, at}); at < s.to && mean(r, b, span{at, at + dcpcStep}) == before; {
			at += dcpcStep
		}
		last = max(last, at+dcpcStep)
	}
	return last
}

// fairFrom is the time from which every step of the span is fair.
func fairFrom(r *result.Result, s span) float64 {
	at := s.to
	for at > s.from && fairness(r, span{at - dcpcStep, at}) >= evenIndex {
		at -= dcpcStep
	}
	return at
}
