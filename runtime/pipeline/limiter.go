package pipeline

import (
	"time"

	"p4fair/algorithms/units"
)

var (
	lspLimit = newTable("lsp_limit", "slot")
	limit    = newAction("limit", "cost", "depth")
)

// Limit gives an LSP's af traffic a phantom queue at its ingress, which drains at a rate and
// holds depth's worth of it, and two packets at least.
func Limit(slot Slot, rate units.Rate, depth time.Duration) Entry {
	return lspLimit.entry(uint32(slot), limit, cost(rate), depthAt(rate, depth))
}
