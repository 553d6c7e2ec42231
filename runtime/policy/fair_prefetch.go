package policy

import (
	"unsafe"

	"p4fair/internal/prefetch"
)

// The memory that each pass of a round needs, in stages for prefetch.Each.
var (
	beforeMeasuring = []func(*fairLSP){
		func(l *fairLSP) { prefetch.First(l, unsafe.Offsetof(l.be)+unsafe.Offsetof(l.be.stopped)) },
		func(l *fairLSP) {
			prefetch.Value(l.arrived)
			prefetch.Value(l.be.arrived)
			if !l.resting {
				prefetch.Slice(l.hops)
			}
		},
		func(l *fairLSP) {
			if !l.resting {
				prefetch.Values(l.hops)
			}
		},
		func(l *fairLSP) {
			if !l.resting {
				for _, hop := range l.hops {
					prefetch.Value(hop.signals)
				}
			}
		},
	}
	beforeGranting = []func(*fairLSP){
		func(l *fairLSP) { prefetch.First(l, unsafe.Offsetof(l.ingress)) },
		func(l *fairLSP) { prefetch.Value(l.share) },
	}
)
