package edge

import (
	"fmt"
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
	// The user is told if control packets take more than this part of a link for so long.
	heavyControl  = 0.05
	controlWindow = 10 * time.Second
)

// Outlet measures how much a core port has to share.
type Outlet struct {
	port             *view.Port
	control, backlog *view.Gauge
	overhead         Average
	queue            time.Duration

	warn         func(text string) // nil once it has been called
	windowBytes  uint64
	windowLength time.Duration
}

// NewOutlet starts to measure a port.
func NewOutlet(sw *view.Switch, port *view.Port) *Outlet {
	return &Outlet{
		warn:    sw.Warn,
		port:    port,
		control: port.Watch(pipeline.PortControlBytes(port.Number)),
		backlog: port.Watch(pipeline.Backlog(port.Number)),
	}
}

// Capacity takes this round's readings, and gives the rate that data should have.
func (o *Outlet) Capacity(target Target) units.Rate {
	if bytes, elapsed, ok := o.control.Growth(); ok {
		o.overhead.Add(units.RateOf(bytes, elapsed), elapsed, controlMemory)
		o.judgeControl(bytes, elapsed)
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

// Queue is the port's backlog, as Capacity last read it.
func (o *Outlet) Queue() time.Duration { return o.queue }

// judgeControl warns as soon as a window's allowance is spent, so that a short run is warned too.
func (o *Outlet) judgeControl(bytes uint64, elapsed time.Duration) {
	o.windowBytes, o.windowLength = o.windowBytes+bytes, o.windowLength+elapsed
	link := o.port.Link
	if o.warn != nil && units.RateOf(o.windowBytes, max(o.windowLength, controlWindow)) > heavyControl*link.Rate {
		o.warn(fmt.Sprintf("signalling cannot keep within %g%% of link %s: it took %.1f%% for %v", 100*heavyControl, link.Name(),
			100*float64(units.RateOf(o.windowBytes, o.windowLength)/link.Rate), o.windowLength.Round(time.Second/10)))
		o.warn = nil
	}
	if o.windowLength >= controlWindow {
		o.windowBytes, o.windowLength = 0, 0
	}
}
