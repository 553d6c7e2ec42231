package lab

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"testing"

	"p4fair/bmv2/lab/internal/senders"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

// noisyNeighbour is the example of that name at half its rates, which leaves BMv2 time to spare on
// two cores. Its addresses fit one routing table, and the bank's congestion control is left open.
const noisyNeighbour = `
switches: [west, east]
links: [{between: [west, east], rate: 10M, delay: 2ms}]
customers:
  bank:   {weight: 3, sites: {office: {switch: west, delay: 3ms, prefix: 10.1.1.0/24}, cloud: {switch: east, prefix: 10.1.2.0/24}}}
  campus: {weight: 2, sites: {office: {switch: west, delay: 18ms, prefix: 10.2.1.0/24}, cloud: {switch: east, prefix: 10.2.2.0/24}}}
  clinic: {weight: 2, sites: {office: {switch: west, delay: 38ms, prefix: 10.3.1.0/24}, cloud: {switch: east, prefix: 10.3.2.0/24}}}
  flood:  {weight: 1, sites: {office: {switch: west, delay: 8ms, prefix: 10.4.1.0/24}, cloud: {switch: east, prefix: 10.4.2.0/24}}}
traffic:
  - {lsp: bank/office/cloud, tcp: 1, cc: %s}
  - {lsp: campus/office/cloud, tcp: 10, cc: reno}
  - {lsp: clinic/office/cloud, tcp: 1, cc: reno}
  - {lsp: flood/office/cloud, udp: 20M}
run: {duration: 60s, warmup: 20s, seed: %d}
`

// BenchmarkAgainstHTB sets fair on BMv2 beside Linux HTB. An iteration is a run of one minute,
// and each figure is the median of the runs.
func BenchmarkAgainstHTB(b *testing.B) {
	onBMv2 := func(ctx context.Context, n *network.Network) (*result.Result, error) { return Run(ctx, n, Options{}) }
	for _, cc := range []string{"cubic", "bbr"} {
		b.Run(cc+"/fair", func(b *testing.B) { benchmarkShares(b, cc, onBMv2, bmv2Command) })
		b.Run(cc+"/htb", func(b *testing.B) { benchmarkShares(b, cc, runOnHTB, "ip", "tc") })
	}
}

func benchmarkShares(b *testing.B, cc string, run func(context.Context, *network.Network) (*result.Result, error), programs ...string) {
	needPrivilege(b)
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			b.Skipf("%s is not installed", program)
		}
	}
	if err := senders.Check(parse(b, fmt.Sprintf(noisyNeighbour, cc, 0))); err != nil {
		b.Skip(err)
	}
	var errors, totals, delays []float64
	for seed := 1; b.Loop(); seed++ {
		measured, err := run(b.Context(), parse(b, fmt.Sprintf(noisyNeighbour, cc, seed)))
		if err != nil {
			b.Fatal(err)
		}
		var total, weightedDelay float64
		var rates []string
		for _, lsp := range measured.LSPs {
			if lsp.Loaded {
				total, weightedDelay = total+lsp.Rate, weightedDelay+lsp.Rate*lsp.Delay.Mean
				rates = append(rates, fmt.Sprintf("%s %+.2f%%", lsp.Name, 100**lsp.Error))
			}
		}
		b.Log(rates, measured.Warnings)
		errors, totals, delays = append(errors, 100*measured.WorstError), append(totals, total), append(delays, weightedDelay/total)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(errors), "worst-error-%")
	b.ReportMetric(median(totals), "Mb/s")
	b.ReportMetric(median(delays), "delay-ms")
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
