package pipeline

import (
	"math"
	"slices"
	"time"

	"p4fair/algorithms/units"
	"p4fair/internal/tofino"
)

// The constants of p4src/tna/wfq*.p4.
const (
	amountsPerByte = 16
	evenAccount    = 1 << 31
	judgedZero     = evenAccount / 16
	amountsPerArea = 1 << 12
	// mostAmount keeps every sum and difference of amounts within 31 bits, and with that credit within 67 MB.
	mostAmount = 1 << 30
)

const (
	// tallyMargin drains the tally of a queue faster than its link. Reports raise it to the real
	// queue, but cannot lower it.
	tallyMargin = 1.005
	// A pace acts leadTicks after the queue that it answers, so the lead must last that long.
	leadTicks = 3
	// Beyond crowdedPart of the buffer, or within leadTicks of its end, only short backlogs are let in.
	crowdedPart = 0.95
	leastMiddle = 4 * FullFrame * amountsPerByte
)

var fairReason = slices.Index(DropReasons(), "fair")

var (
	_ = onTofino(wfqFlow, translateWFQFlow)
	_ = onTofino(wfqPort, translateWFQPort)
	_ = onTofino(portQueue, func(c *Chip, e Entry, out *parts) {
		if c.has("wfq_port") {
			rate := rateOf(e.param("cost")) / drainMargin
			out.row(Rule{Table: "port_queue", Match: Values{"port": e.Key.first()}, Action: "drain", Params: Values{
				"amount": amountIn(rate*tallyMargin, c.period), "buffer": amountIn(rate, 2*durationOf(e.param("buffer"))),
			}})
		}
	})

	_ = cellsOnTofino(lspWFQ, func(_ *Chip, index uint32) *gauge { return &gauge{from: []place{{"lsp_wfq", index / cellsPerFlow}}} })
	// Only the port's own pipe keeps the tally: the others hand theirs over at each tick.
	_ = cellsOnTofino(portBacklog, func(c *Chip, port uint32) *gauge {
		if !c.has("wfq_port") {
			return nil
		}
		return &gauge{from: []place{{"port_tally", port}}, debt: true, value: func(raw []uint64) uint64 {
			return uint64(c.timeOf(port, raw[0]/amountsPerByte/tofino.CellBytes))
		}}
	})
	_ = cellsOnTofino(lspDropped, func(_ *Chip, index uint32) *gauge {
		if int(index%reasonsPerLSP) != fairReason {
			return nil
		}
		return &gauge{from: []place{{"lsp_unfair", index / reasonsPerLSP}}}
	})
	_ = cellsOnTofino(drops, func(c *Chip, reason uint32) *gauge {
		if int(reason) != fairReason || !c.has("lsp_unfair") {
			return nil
		}
		g := &gauge{value: func(raw []uint64) (sum uint64) {
			for _, count := range raw {
				sum += count
			}
			return sum
		}}
		for slot := range max(c.slots, 1) {
			g.from = append(g.from, place{"lsp_unfair", uint32(slot)})
		}
		return g
	})
)

// amountIn is what a rate sends in that time.
func amountIn(rate units.Rate, d time.Duration) uint32 {
	return uint32(min(math.Round(float64(rate)/8*d.Seconds()*amountsPerByte), mostAmount))
}

// translateWFQFlow turns times at the flow's weight into amounts.
func translateWFQFlow(c *Chip, e Entry, out *parts) {
	weight, flow := rateOf(e.param("cost")), e.Key.match[0]
	amount := func(name string) uint32 { return amountIn(weight, durationOf(e.param(name))) }
	row := func(table, action string, params Values) {
		out.row(Rule{Table: table, Match: Values{"slot": flow >> 1, "be": flow & 1}, Action: action, Params: params})
	}
	// An account is judged with the packet in it, and waits up to a tick to be paid.
	refill := max(amountIn(weight, c.period), 1)
	slack := refill + (FullFrame+tofino.Overhead)*amountsPerByte
	most, depth := amount("most")+refill, amount("depth")

	// v1model takes a 16th of the credit off the backlog. This bound cannot follow the credit, so it takes the mean.
	mostBurst := most + depth/32
	// A crowded port admits only backlogs under `middle`, so that is at most twice the flow's part
	// of the buffer: `small` at the boosted weight is half of it. Less would push crowds into the bulk lane.
	middle := min(amount("middle"), max(amountIn(4*rateOf(e.param("burst")), durationOf(e.param("small"))), leastMiddle))
	row("wfq_flow", "weight", Values{"most": evenAccount + most, "most_burst": mostBurst, "middle": middle + slack})
	row("wfq_refill", "refill", Values{
		"amount": refill, "boosted": max(amountIn(rateOf(e.param("burst")), c.period), refill), "least": evenAccount - depth,
	})
	excess := time.Duration(float64(e.param("area")) * float64(time.Microsecond) / (float64(c.period) / float64(time.Microsecond)))
	row("wfq_warning", "warn_at", Values{
		"threshold": -(judgedZero + amount("warning") + slack - refill),
		"area":      uint32(min(float64(weight)/8*excess.Seconds()*amountsPerByte/amountsPerArea, mostAmount)),
	})
}

// translateWFQPort adds the grace to the lead: the chip cannot scale it by each flow's weight.
func translateWFQPort(c *Chip, e Entry, out *parts) {
	link := c.links[e.Key.match[0]]
	lead := amountIn(link.Rate, max(durationOf(e.param("lead")), leadTicks*c.period)+durationOf(e.param("grace")))
	buffer := amountIn(link.Rate, BufferTime(link))
	room := min(uint32(crowdedPart*float64(buffer)), buffer-min(amountIn(link.Rate, leadTicks*c.period), buffer/2))
	out.row(e.with(Values{
		"half_lead": -(lead / 2), "lead": -lead, "twice_lead": -(2 * lead),
		"room": -room, "be_room": -(buffer / 4 / 5),
		"hurry": e.param("round")-e.param("least") > 1,
	}))
}
