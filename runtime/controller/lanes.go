package controller

import (
	"time"

	"p4fair/runtime/controller/internal/liveness"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// A v1model pipeline works out its lanes from what it has let in, and never sees the real ones. Time
// that a link loses, to a late timer or a hypervisor, stays in the bulk lane. The lanes above then
// take all of the link, and a flow that joins the bulk lane waits for seconds.
//
// So soundings go through that lane. While one is overdue, the pipeline takes the link for this
// much of its rate, and the rest drains the lane.
const rateWhileStarved = 0.8

func (c *Controller) soundLanes(now time.Duration, l *link) {
	for _, way := range []*network.Link{l.model, l.model.Reverse} {
		if d := c.devices[way.From.Index]; !d.foreign {
			d.ports[way.FromPort].soundLane(now, way)
		}
	}
}

func (e *linkEnd) soundLane(now time.Duration, link *network.Link) {
	d, monitor := e.device, &e.link.monitor
	_, hasLanes := d.ledger.Wanted(e.lanesKey)
	if !hasLanes || !d.online() || d.chip != nil || monitor.State() != liveness.Up {
		e.lane = liveness.Lane{}
	} else if e.lane.Poll(now, monitor) {
		d.session.sw.PacketOut(d.program().Echo(e.port, liveness.Sounding(now)))
	}

	starved := e.lane.Starved(now, monitor)
	if starved == e.slowed {
		return
	}
	assumed := *link
	if e.slowed = starved; starved {
		assumed.Rate *= rateWhileStarved
		d.controller.log.WithField("switch", d.model.Name).Debugf("draining the bulk lane of port %d", e.port)
	}
	for _, entry := range pipeline.LinkEntries(&assumed) {
		d.ledger.Set(entry)
	}
}
