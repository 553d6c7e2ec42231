package policy

import (
	"time"

	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
)

var nonePolicy = Definition{
	Name:    "none",
	Summary: "plain drop-tail, the baseline",
	New:     func(network.Tuning) Policy { return none{} },
}

// none sets no queue manager, which leaves dropping to the wire.
type none struct{}

func (none) Configure(time.Duration, *network.Network, []*view.Switch) {}
func (none) Step(time.Duration)                                        {}
