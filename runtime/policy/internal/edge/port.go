package edge

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

// Target says how full an agent tries to keep a link.
type Target struct {
	Utilization float64
	// Senders at exactly the link's rate would never clear a queue, so whatever stands beyond
	// Queue comes off the capacity, spread over the time Drain.
	Queue, Drain time.Duration
}

const (
	controlMemory = time.Second
	// deepestCut bounds the part of a link that is given up to drain its queue.
	deepestCut = 0.25
)

// Outlet measures how much a core port has to share.
type Outlet struct {
	port             *view.Port
	control, backlog *view.Gauge
	overhead         Average
	queue            time.Duration
}

// NewOutlet starts to measure a port.
func NewOutlet(port *view.Port) *Outlet {
	return &Outlet{
		port:    port,
		control: port.Watch(pipeline.PortControlBytes(port.Number)),
		backlog: port.Watch(pipeline.Backlog(port.Number)),
	}
}

// Capacity takes this round's readings, and gives the rate that data should have.
func (o *Outlet) Capacity(target Target) units.Rate {
	if bytes, elapsed, ok := o.control.Growth(); ok {
		o.overhead.Add(units.RateOf(bytes, elapsed), elapsed, controlMemory)
	}
	if queue, ok := o.backlog.Debt(); ok {
		o.queue = queue
	}
	rate := o.port.Link.Rate
	// On a slow link a few packets are no standing queue.
	standing := o.queue - max(target.Queue, rate.TimeFor(4*pipeline.FullFrame))
	cut := min(max(float64(standing)/float64(target.Drain), 0), deepestCut)
	return max(rate-o.overhead.Rate, rate*deepestCut) * units.Rate(target.Utilization*(1-cut))
}
