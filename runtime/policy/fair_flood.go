package policy

import (
	"time"

	"p4fair/runtime/pipeline"
)

const (
	// A flood loses this part of its packets, and this many in a round. A slow TCP flow that lives on
	// timeouts is unresponsive too, and pauses, but needs its credit.
	fairFloodLoss, fairFloodLosses = 1.0 / 3, 20
	// fairFloodReturn is how long a flood has no credit after a pause. It outlasts the rounds that it
	// takes to tell a new flood from TCP.
	fairFloodReturn = 800 * time.Millisecond
)

// fairFlood keeps a flood from saving up in a pause. Credit is for TCP, to make up for what a loss
// costs it. A flood would spend it at once, at its neighbours' cost.
type fairFlood struct {
	probation time.Duration // for how long it must send with fewer losses until it is no flood
	sending   time.Duration // since its last pause
}

// observe takes a round, with the packets that the LSP lost, and whether a hop finds it unresponsive.
func (f *fairFlood) observe(s *fairSample, losses uint64, unresponsive bool) {
	f.sending += s.elapsed
	switch {
	case s.elapsed <= 0:
	case s.bytes == 0:
		f.sending = 0
	case float64(losses) < max(fairFloodLoss*float64(s.bytes)/pipeline.FullFrame, fairFloodLosses):
		f.probation = max(f.probation-s.elapsed, 0)
	case unresponsive:
		f.probation = fairFrequent
	}
}

// returning reports whether the LSP is a flood that has paused, or has only just begun.
func (f *fairFlood) returning() bool { return f.probation > 0 && f.sending < fairFloodReturn }
