package pipeline

import "p4fair/algorithms/units"

var (
	lspAcks  = newTable("lsp_acks", "slot")
	expedite = newAction("expedite", "cost", "burst", "in_profile_only")
)

// ackPart is the part of a link that one LSP's acknowledgements may take ahead of the af queue.
// TCP needs 2.4% to fill the other direction, and 6% while it reports losses.
const ackPart = 0.1

// AcksFirst has an ingress send an LSP's bare TCP acknowledgements ahead of the af queue, within
// a budget that suits links of the given rate.
func AcksFirst(slot Slot, linkRate units.Rate, inProfileOnly bool) Entry {
	var only uint64
	if inProfileOnly {
		only = 1
	}
	byteCost, depth := budget(ackPart*linkRate, realTimeBurst)
	return lspAcks.entry(uint32(slot), expedite, byteCost, depth, only)
}
