package policy

import (
	"p4fair/internal/prefetch"
	"p4fair/runtime/internal/view"
)

// The memory that each pass of a round needs, in stages for prefetch.Each.
var (
	beforeMeasuring = []func(*fairLSP){
		prefetch.Value[fairLSP],
		func(l *fairLSP) {
			prefetch.Slice(l.hops)
			prefetch.Value(l.arrived)
			prefetch.Value(l.be.arrived)
		},
		func(l *fairLSP) {
			for _, hop := range l.hops {
				prefetch.Value(hop)
			}
		},
		func(l *fairLSP) {
			for _, hop := range l.hops {
				prefetch.Value(hop.signals)
			}
		},
	}
	beforeGranting = []func(*fairLSP){
		prefetch.Value[fairLSP],
		func(l *fairLSP) { prefetch.Value(&l.ingress.Holder) },
		func(l *fairLSP) { prefetch.Slice(l.ingress.Reports()) },
	}
	beforeSetting = []func(*fairOrder){
		func(o *fairOrder) { prefetch.Value(o.holder) },
		func(o *fairOrder) { view.PrefetchList(o.holder) },
		func(o *fairOrder) { view.PrefetchEntry(o.holder) },
	}
)
