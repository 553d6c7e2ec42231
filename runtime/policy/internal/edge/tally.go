package edge

import "p4fair/runtime/internal/view"

// Tally counts the messages that an agent could not use, and publishes the counts.
type Tally map[string]float64

// The names under which messages are counted.
const (
	Malformed = "malformed_messages"
	Stray     = "stray_messages" // well formed, but for nothing that passes this port
	Refused   = "refused_reservations"
)

// Count adds one.
func (t Tally) Count(sw *view.Switch, name string) {
	t[name]++
	sw.Report(name, t[name])
}
