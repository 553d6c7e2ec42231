package policy

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// fairQueueRounds is the span of a port's mean queue, which is sampled once a round.
	fairQueueRounds = 20
	// The clock brakes harder by fairBrakeSteps steps for each tolerated queue of excess.
	fairBrakeStep  = 0.02
	fairBrakeSteps = 5
)

// fairPort is what policy fair knows of one core port. It is the port's State.
type fairPort struct {
	*view.Port
	bytes, packets *view.Gauge
	unshared       []*view.Gauge // control packets and cross traffic
	unsharedRate   smoothedRate
	packetSize     int
	backlog        *view.Gauge
	meanQueue      time.Duration
	measured       bool
}

func fairPortOf(port *view.Port) *fairPort {
	if port.State == nil {
		port.State = &fairPort{
			Port:       port,
			bytes:      port.Watch(pipeline.PortBytes(port.Number)),
			packets:    port.Watch(pipeline.PortPackets(port.Number)),
			unshared:   []*view.Gauge{port.Watch(pipeline.PortControlBytes(port.Number))},
			backlog:    port.Watch(pipeline.Backlog(port.Number)),
			packetSize: pipeline.FullFrame,
		}
	}
	p := port.State.(*fairPort)
	p.unshared = p.unshared[:1]
	for _, hop := range port.Hops {
		if hop.LSP.Customer.Cross {
			if hop.State == nil {
				hop.State = hop.Watch(pipeline.Arrived(hop.Slot, network.AF))
			}
			p.unshared = append(p.unshared, hop.State.(*view.Gauge))
		}
	}
	return p
}

func (p *fairPort) measure() {
	p.unsharedRate.addSum(p.unshared)
	bytes, _, haveBytes := p.bytes.Growth()
	packets, _, havePackets := p.packets.Growth()
	if queue, ok := p.backlog.Debt(); ok {
		p.meanQueue += (queue - p.meanQueue) / fairQueueRounds
	}
	p.measured = p.measured || haveBytes
	if haveBytes && havePackets && packets > 0 {
		size := int(bytes / packets)
		if size < p.packetSize*9/10 || size > p.packetSize*5/4 {
			p.packetSize = min(size, pipeline.FullFrame)
		}
	}
}

func (p *fairPort) capacity() units.Rate { return max(0, p.Link.Rate-p.unsharedRate.Rate) }

// steer adapts the wanted queue to the port: it must hold a few packets, and the buffer must hold it.
func (p *fairPort) steer(t *fairTuning) {
	q := t.queue
	packet := p.Link.Rate.TimeFor(pipeline.FullFrame)
	buffer := p.Link.Rate.TimeFor(p.Link.Buffer * p.packetSize)
	q.Most = min(max(q.Most, 10*packet), buffer*9/10)
	q.Target = min(max(q.Target, 2*packet), q.Most/3)
	q.Least = min(max(q.Target/5, packet), q.Target/2)
	q.Target = max(q.Target, time.Microsecond)
	q.Warning = time.Duration(t.warning * float64(q.Most-q.Least))

	// A slow clock shortens the queue at the cost of a less full link, so it brakes hard only
	// against a queue that stays too long. Whole steps save writes.
	excess := max(0, float64(p.meanQueue)/float64(max(t.tolerated, 2*q.Target))-1)
	q.Brake += fairBrakeStep * math.Round(fairBrakeSteps*excess)
	setOrSeed(p.measured)(&p.Holder, pipeline.FairPort(p.Number, p.Link.Rate, q))
}
