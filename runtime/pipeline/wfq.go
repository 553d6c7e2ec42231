package pipeline

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

var (
	wfqPort = newTable("wfq_port", "port")
	wfqFlow = newTable("wfq_flow", "flow")

	wfqRounds = newAction("wfq_rounds", "round", "least", "lead", "grace")
	weight    = newAction("weight", "cost", "burst", "depth", "most", "warning", "area", "express", "middle", "small", "yield")

	lspWFQ = newRegister("lsp_wfq")
)

// cellsPerFlow is what lsp_wfq holds for one class of an LSP.
const cellsPerFlow = 8

const (
	// A round of virtual time is about a packet long, since each packet can end only a few. On a
	// fast link it is longer, so that the calendar's 256 span more than any backlog.
	roundsPerBuffer             = 100
	shortestRound, longestRound = 2 * time.Microsecond, time.Millisecond
	// wfqLead is the queue that virtual time keeps in hand, so that jitter does not idle the link.
	// A fast link needs no more than wfqLeadFrames.
	wfqLead, wfqLeadFrames = 2 * time.Millisecond, 50
)

// WFQPort puts weighted fair queueing on the port by which a link leaves its switch. Virtual time
// runs at most `speed` times as fast as real time, a power of two. Every LSP may have a backlog
// that is longer than its own terms say by `grace`.
func WFQPort(link *network.Link, speed int, grace time.Duration) Entry {
	packet, buffer := link.Rate.TimeFor(FullFrame), BufferTime(link)
	round := max(packet, min(buffer/roundsPerBuffer, longestRound), shortestRound)
	roundBits := math.Round(math.Log2(float64(ticks(round))))
	return wfqPort.entry(uint32(link.FromPort), wfqRounds, uint64(roundBits), uint64(roundBits-math.Log2(float64(max(speed, 1)))),
		ticks(min(max(min(wfqLead, wfqLeadFrames*packet), 2*packet), buffer/4)), ticks(grace))
}

// WFQTerms says how a hop treats one class of an LSP. A backlog is the time for which a packet
// would wait behind the LSP's own in a real fair queue.
type WFQTerms struct {
	Weight units.Rate    // what it is served at while virtual time keeps pace with real time
	Credit time.Duration // how far it may fall behind, and still catch up
	Boost  float64       // the factor on its weight while it does

	Most time.Duration // the longest backlog, for packets out of profile
	// While its backlog stands above Warning it loses single packets: WarningGap apart when that
	// is half way to Most, and closer in step with the excess.
	Warning, WarningGap time.Duration

	Express, Middle time.Duration // the longest backlogs with which it takes those lanes
	// Small bounds the buffer's slots that its small packets take beyond what their bytes account
	// for: to as many as a backlog of Small has in full frames.
	Small time.Duration
	// Yields drops its packets for as long as they would have to follow others into the bulk lane.
	Yields bool
}

// WFQFlow gives a hop the terms of an LSP's af or be traffic.
func WFQFlow(slot Slot, class network.Class, t WFQTerms) Entry {
	var yields uint64
	if t.Yields {
		yields = 1
	}
	area := microseconds(t.WarningGap) * microseconds(t.Most-t.Warning) / 2
	return wfqFlow.entry(flow(slot, class), weight, cost(t.Weight), cost(t.Weight*units.Rate(t.Boost)), depthAt(t.Weight, t.Credit),
		ticks(t.Most), ticks(t.Warning), area, ticks(t.Express), ticks(t.Middle), ticks(t.Small), yields)
}

// WFQSignals holds two counts of an LSP's af or be packets at a hop: in its low 32 bits those that
// were dropped or marked, and in the others those that found no backlog.
func WFQSignals(slot Slot, class network.Class) Cell {
	return lspWFQ.cell(int(flow(slot, class)), cellsPerFlow, 6)
}

func flow(slot Slot, class network.Class) uint32 {
	if class == network.BE {
		return uint32(slot)<<1 | 1
	}
	return uint32(slot) << 1
}
