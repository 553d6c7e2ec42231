// Package shortcut has the simulator's ways into an embedded switch that are not part of its API.
// They give the same results as the API does, sooner.
package shortcut

import (
	"time"

	"p4fair/internal/prefetch"
)

// Switch is good until the switch loads another program.
type Switch struct {
	// Forward is ReceiveHead, for a caller that is no callback and knows the time. If the frame simply
	// leaves by a port, it may change the frame in place, and return the port. Else it returns ByCallbacks.
	Forward func(now time.Duration, port int, frame *Frame) int
	// Trace has the next frame leave the entries and cells that it uses in a footprint. That frame is slower.
	Trace func(*prefetch.Footprint)
}

// ByCallbacks says that the switch has given whatever leaves to its callbacks.
const ByCallbacks = -1

// Of takes an *embedded.Switch that has a program. Package embedded sets it.
var Of func(device any) Switch
