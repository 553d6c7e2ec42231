package papers

import (
	"fmt"
	"slices"
	"strings"

	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// uncontrolled is the thesis's baseline. Section 4.5.4 names its DRR queues, and the figures of
// Table 3 are those of a queue for each LSP.
const uncontrolled = "drr"

// shortQueue is the packets in each of drr's queues, in the run that tries the effect of buffers.
const shortQueue = 3

// gfc1Shares is the fair rate of an LSP in each group of the parking lot.
var gfc1Shares = []float64{5.56, 11.11, 33.33, 11.11, 5.56, 50}

func termPaper() Paper {
	return Paper{
		Name:     "term",
		Citation: "Marty (2007): An Integrated Framework for Management and Traffic Engineering of Best Effort Service in Next Generation Data Centric Networks",
		Experiments: slices.Concat([]Experiment{{
			Name: "udp", Title: "the parking lot GFC1, all floods (Table 3, Figures 15 and 16), in Mb/s",
			runs: underPolicies("gfc1-udp", nil, "wpmm", "fair", uncontrolled, "none"), conclude: termFloods,
		}, {
			Name: "upstream", Title: "a heavy LSP held back upstream (Table 4, Figure 20), in Mb/s",
			runs: underPolicies("upstream", nil, "wpmm", "fair"),
			conclude: func(o *outcome, results []*result.Result) {
				o.claims("", results, append(groupRates(7.9, 55.2, 39.5), everyLSP)...)
				o.draw(rateChart("Figure 20: upstream traffic", results[0], 0))
			},
		}, {
			Name: "staggered", Title: "six sources join a second apart (Figure 18)",
			runs: underPolicies("staggered", nil, "wpmm", "fair"), conclude: termStaggered,
		}, {
			Name: "main", Title: "GFC1 with TCP and floods (Figures 21, 33 and 34), in Mb/s",
			runs: append(underPolicies("gfc1-mixed", nil, "term", "fair", uncontrolled, "wpmm", "none"),
				run{example: "gfc1-mixed", policy: uncontrolled, edit: shortQueues},
				run{example: "gfc1-mixed", policy: "wpmm", tuning: network.Tuning{"depth": 0, "burst": 2 * pipeline.FullFrame}}),
			conclude: termMain,
		}, {
			Name: "collision", Title: "TCP and floods in one bucket (Table 6, Figure 36), in Mb/s",
			runs: underPolicies("collision", nil, "term", "fair"),
			conclude: func(o *outcome, results []*result.Result) {
				o.claims("", results, append(groupRates(25, 16.66, 8.33), everyLSP)...)
				o.note("Table 6 prints 33.33 for group a. That would overfill the link, and its weights give 25.")
				o.draw(rateChart("Figure 36: queue collision", results[0], 1))
			},
		}}, burstExperiments(), backboneExperiments()),
		lab: miniature{example: "gfc1-mixed", rates: 0.015, floods: 0.5, flows: 1, times: 3, claims: groupShares()},
	}
}

// groupRates claims a mean rate for the LSPs of group a, of group b, and so on.
func groupRates(rates ...float64) (claims []claim) {
	for i, want := range rates {
		name := string(rune('a' + i))
		claims = append(claims, claim{name: "Mean LSP of group " + name, want: about(want, mbps), figure: func(r *result.Result) float64 {
			rate, _ := rateOf(r, name, measured(r))
			return rate / float64(len(group(r, name)))
		}})
	}
	return claims
}

// everyLSP keeps a group's mean from hiding an LSP that is far from it.
var everyLSP = claim{
	name: "Worst LSP's error", want: atMost(result.Tolerance, percent(1)).worded("even"),
	figure: func(r *result.Result) float64 { return worstError(r, measured(r)) },
	cause: func(r *result.Result) string {
		return fmt.Sprintf("TCP makes up for a loss slowly, and the run is measured for only %s.", seconds(r.To-r.From))
	},
}

// groupShares claims that each group of GFC1 gets its share, at whatever scale.
func groupShares() (claims []claim) {
	for _, name := range strings.Split("abcdef", "") {
		claims = append(claims, claim{name: "Group " + name + ", of its share", want: about(1, percent(1)), figure: func(r *result.Result) float64 {
			rate, share := rateOf(r, name, measured(r))
			return rate / share
		}})
	}
	return claims
}

func totalOf(want float64) claim { return claim{name: "Total", want: about(want, mbps), figure: total} }

func termFloods(o *outcome, results []*result.Result) {
	o.claims("WPMM", results[:2], append(groupRates(gfc1Shares...), everyLSP, totalOf(350))...)
	o.claims("Uncontrolled", results[2:], append(groupRates(5.56, 11.11, 23.15, 11.11, 5.56, 26.66), totalOf(273))...)
	o.note("The thesis's uncontrolled network has a queue for each LSP, as drr has. none has one FIFO.")
	o.draw(sameScale(rateChart("Figure 15: uncontrolled", results[2], 0), rateChart("Figure 16: WPMM", results[0], 0))...)
}

func termStaggered(o *outcome, results []*result.Result) {
	var claims []claim
	for arrival := range len(results[0].Loaded()) {
		claims = append(claims, claim{
			name: fmt.Sprintf("source %d starts", arrival+1), want: atMost(result.Tolerance, percent(1)).worded("settled"),
			figure: func(r *result.Result) float64 {
				return worstError(r, span{float64(arrival) + 0.5, float64(arrival) + 0.6})
			},
		})
	}
	o.claims("Worst error, 0.5 to 0.6 s after", results, claims...)
	o.draw(rateChart("Figure 18: staggered arrivals", results[0], 0))
}

func shortQueues(net *network.Network) {
	for _, link := range net.Links {
		link.Buffer = shortQueue
	}
}

func termMain(o *outcome, results []*result.Result) {
	term, drr, wpmm, fifo, shallowDRR, strictWPMM := results[0], results[2], results[3], results[4], results[5], results[6]
	o.claims("TERM", results[:5], append(groupRates(gfc1Shares...), everyLSP, totalOf(350))...)

	shallow, strict := fmt.Sprintf("With %d packets in each of drr's queues", shortQueue), "With a budget of two packets at wpmm's edge"
	o.table("TERM's rivals", ">Paper", ">Ours")
	for _, row := range []struct {
		name, change  string
		want          expectation
		ours, changed float64
	}{
		{"Total, uncontrolled (drr)", shallow, about(316, mbps), total(drr), total(shallowDRR)},
		{"Total under WPMM", strict, about(230, mbps), total(wpmm), total(strictWPMM)},
		{"TERM's gain over uncontrolled", shallow, atLeast(0.11, percent(1)), gain(term, drr), gain(term, shallowDRR)},
		{"TERM's gain over WPMM", strict, atLeast(0.52, percent(1)), gain(term, wpmm), gain(term, strictWPMM)},
	} {
		o.row(row.want.tried(row.ours, row.change, row.changed), row.name, row.want.text, row.want.form(row.ours))
	}
	order := verdict("The totals are in another order.")
	if total(term) > total(shallowDRR) && total(shallowDRR) > total(strictWPMM) {
		order = reproduced
	}
	o.row(order, "Order, with short queues and budget", "350, 316, 230", fmt.Sprintf("%.0f, %.0f, %.0f", total(term), total(shallowDRR), total(strictWPMM)))

	var far float64
	for _, lsp := range fifo.Loaded() {
		if len(lsp.Path) > 2 {
			far += lsp.Rate
		}
	}
	o.note("The thesis gives neither its queues' lengths nor its edge's budget. Its baseline is DRR, and not the one FIFO of none. "+
		"A total does not measure fairness: of none's %s Mb/s, the LSPs that cross several links get %s.", whole(total(fifo)), mbps(far))
	o.draw(sameScale(rateChart("Figure 33: TERM", term, 1), rateChart("Figures 22 and 34: uncontrolled", drr, 1), rateChart("Figure 21: WPMM", wpmm, 1),
		rateChart("Uncontrolled, with short queues", shallowDRR, 1), rateChart("WPMM, with a budget of two packets", strictWPMM, 1))...)
}

// gain is the part by which one run carries more than another.
func gain(r, over *result.Result) float64 { return total(r)/total(over) - 1 }
