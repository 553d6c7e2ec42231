package pipeline

import (
	"time"

	"p4fair/algorithms/units"
)

var (
	fairOffer = newTable("fair_offer", "slot")
	fairPort  = newTable("fair_port", "port")

	offer     = newAction("offer", "cost", "depth", "scale")
	fairQueue = newAction("fair_queue", "least", "span", "limit", "gain", "drag")

	lspFair = newRegister("lsp_fair")
)

// Offer gives a hop the rate at which an LSP earns credit, and the most that it may save up.
func Offer(slot Slot, rate units.Rate, depth time.Duration) Entry {
	depthTicks := depthAt(rate, depth)
	scale := fixed(1/float64(depthTicks>>tickBits), 40, 40)
	return fairOffer.entry(uint32(slot), offer, cost(rate), depthTicks, scale)
}

// Refused counts the packets of an LSP that the drop rule of policy fair has refused.
func Refused(slot Slot) Cell { return lspFair.cell(int(slot), 2, 1) }

// FairQueue shapes the queue of a port under policy fair.
type FairQueue struct {
	Least  time.Duration // the longest queue that an LSP without credit may join
	Most   time.Duration // and one with all its credit
	Target time.Duration // at which the fair clock keeps time
	Gain   float64       // how much faster the clock runs when the queue is empty
}

// steeringLimit is the queue, in targets, beyond which the fair clock slows no further.
const steeringLimit = 4

// FairPort puts the drop rule of policy fair on a port of the given rate.
func FairPort(port int, rate units.Rate, q FairQueue) Entry {
	gain := q.Gain * float64(cost(rate))
	return fairPort.entry(uint32(port), fairQueue,
		microseconds(q.Least), microseconds(q.Most-q.Least), microseconds(steeringLimit*q.Target),
		fixed(gain, 0, 48), fixed(gain/float64(max(1, microseconds(q.Target))), 16, 48))
}
