package papers

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"p4fair/algorithms/units"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

const (
	labChartStep = 2 // seconds
	// labSeeds is how often the small network is simulated. It has few packets, so one run can be lucky.
	labSeeds = 5
)

// miniature is a paper's main experiment, made small enough for BMv2 on two cores and short enough
// to wait for.
type miniature struct {
	example string
	rates   float64 // the factor on every rate
	times   float64 // the factor on the run's length, and on the times of its events
	flows   int     // the most TCP flows of one source; at these rates, more would live on timeouts
	floods  float64 // if set, a further factor on UDP, which costs a switch as much when it is dropped
	buffer  int     // if set, every link's, in packets
	// tuning shortens the periods of the paper's policy likewise.
	tuning map[string]network.Tuning
	claims []claim
	// coarser says what the scaling costs, for a claim that the simulator misses too.
	coarser string
}

// SelectForLab is Select for the main experiment of each paper on BMv2. Rates are scaled to fit two
// cores, and then by scale.
func SelectForLab(names []string, scale float64) ([]Paper, error) {
	papers, err := Select(names)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if paper, experiment, named := strings.Cut(name, "/"); named && experiment != "main" {
			return nil, fmt.Errorf("the lab runs only each paper's main experiment, such as %s/main, and not %s", paper, name)
		}
	}
	for i, paper := range papers {
		m := paper.lab
		rates := m.rates * scale
		runs := []run{{example: m.example, scale: rates, edit: m.shorten, inLab: true}}
		for later := range uint64(labSeeds) {
			runs = append(runs, run{example: m.example, scale: rates, edit: func(net *network.Network) {
				m.shorten(net)
				net.Run.Seed += later
			}})
		}
		papers[i].Experiments = []Experiment{{
			Name: "main",
			Title: fmt.Sprintf("on BMv2, with rates × %.3g, UDP × %.3g, times × %.3g, and each source's TCP flows cut to %d",
				rates, rates*cmp.Or(m.floods, 1), m.times, m.flows),
			runs: runs, conclude: m.conclude,
		}}
	}
	return papers, nil
}

func (m miniature) shorten(net *network.Network) {
	times := []*time.Duration{&net.Run.Duration, &net.Run.Warmup}
	for i := range net.Events {
		times = append(times, &net.Events[i].At)
	}
	for i := range net.Traffic {
		traffic := &net.Traffic[i]
		traffic.TCP, traffic.UDP = min(traffic.TCP, m.flows), traffic.UDP*units.Rate(cmp.Or(m.floods, 1))
		if times = append(times, &traffic.Start); traffic.Stop != network.Forever {
			times = append(times, &traffic.Stop)
		}
	}
	for _, t := range times {
		*t = time.Duration(float64(*t) * m.times).Round(time.Second)
	}
	for _, link := range net.Links {
		link.Buffer = cmp.Or(m.buffer, link.Buffer)
	}
	net.Run.Step = time.Second
	for name, tuning := range m.tuning {
		maps.Copy(net.Tuning[name], tuning)
	}
}

// conclude judges the run on BMv2. Simulations of the same small network tell whether the scaling
// or the lab is to blame for a miss.
func (m miniature) conclude(o *outcome, results []*result.Result) {
	lab, simulated := results[0], results[1:]
	o.table("", ">Paper", ">lab", fmt.Sprintf(">sim, %d seeds", len(simulated)))
	for _, c := range m.claims {
		var figures []float64
		misses := 0
		for _, r := range simulated {
			if figures = append(figures, c.figure(r)); c.judge(r) != reproduced {
				misses++
			}
		}
		v := c.judge(lab)
		switch {
		case misses > 0:
			v = v.because("The simulator misses it too on this small network, with %d of %d seeds. %s",
				misses, len(simulated), cmp.Or(m.coarser, "It has far fewer packets than the paper's."))
		case len(lab.Warnings) > len(simulated[0].Warnings):
			v = v.because("The simulator meets it, and the lab gave the warning below.")
		default:
			v = v.because("The simulator meets it with every seed. The lab differs by Linux TCP, and by running in real time.")
		}
		o.row(v, append(c.cells(results[:1]), c.want.form(slices.Min(figures))+" to "+c.want.form(slices.Max(figures)))...)
	}
	for _, warning := range lab.Warnings {
		o.note("Warning: %s", warning)
	}
	o.draw(sameScale(rateChart("Rates on BMv2", lab, labChartStep), rateChart("Rates in the simulator", simulated[0], labChartStep))...)
}
