package pipeline

import (
	"time"

	"p4fair/algorithms/units"
)

var (
	fairOffer = newTable("fair_offer", "slot")
	fairPort  = newTable("fair_port", "port")

	offer     = newAction("offer", "cost", "depth", "scale")
	fairQueue = newAction("fair_queue", "least", "span", "zone", "pace", "limit", "gain", "drag")

	lspFair = newRegister("lsp_fair")
)

// FairCredit says how an LSP's credit, the time by which it lags its offer, counts at a hop.
type FairCredit struct {
	Depth time.Duration // the most that it may save up
	Ramp  time.Duration // the credit that lets it join the port's longest queue
}

// FairOffer gives a hop the rate at which an LSP earns credit.
func FairOffer(slot Slot, rate units.Rate, c FairCredit) Entry {
	scale := fixed(1/float64(depthAt(rate, c.Ramp)>>tickBits), 40, 40)
	return fairOffer.entry(uint32(slot), offer, cost(rate), depthAt(rate, c.Depth), scale)
}

// Refused counts the packets of an LSP that the drop rule of policy fair has refused.
func Refused(slot Slot) Cell { return lspFair.cell(int(slot), 4, 1) }

// FairQueue shapes the queue of a port under policy fair.
type FairQueue struct {
	Least  time.Duration // the longest queue that an LSP without credit may join
	Most   time.Duration // and that any LSP may join out of profile
	Target time.Duration // at which the fair clock keeps time
	// The clock is faster by Gain when the queue is empty. It slows in step with the queue, until
	// it is slower by Brake.
	Gain, Brake float64
	// An LSP that is within Warning of the longest queue that it may join loses single packets:
	// WarningGap apart at first, and ever closer as it nears that queue.
	Warning, WarningGap time.Duration
}

// FairPort puts the drop rule of policy fair on a port of the given rate.
func FairPort(port int, rate units.Rate, q FairQueue) Entry {
	target, gain := float64(max(1, microseconds(q.Target))), q.Gain*float64(cost(rate))
	return fairPort.entry(uint32(port), fairQueue,
		microseconds(q.Least), microseconds(q.Most-q.Least),
		microseconds(q.Warning), fixed(float64(q.WarningGap)/float64(max(q.Warning, 1)), tickBits, 40),
		fixed(target*(1+q.Brake/max(q.Gain, 1e-9)), 0, 32),
		fixed(gain, 0, 48), fixed(gain/target, 16, 48))
}
