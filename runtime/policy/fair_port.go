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

	// Virtual time may run at fairSpeed to fill what a sender leaves. Where shares differ by more than
	// fairDisparity, the heavy sender's slightest pause would then multiply the light one's rate.
	fairSpeed, fairUnevenSpeed = 8, 2
	fairDisparity              = 100

	// A port aims to be fairFull, less fairIdlePerExcess for each tolerated queue by which its own is
	// too long. Its grace grows each second by fairGraceGain times the shortfall, which counts up to
	// fairMostShortfall, until it is fairMostGrace tolerated queues.
	fairFull, fairIdlePerExcess      = 0.998, 0.007
	fairGraceGain, fairMostShortfall = 0.3, 0.1
	fairMostGrace                    = 3
	fairGraceSteps                   = 200 // to a buffer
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

	times fairLinkTimes
	fifo  bool // its link has no priorities, or they are not to be used
	// The least and the largest share among the LSPs that it limits; 0 if there are none.
	lightest, heaviest units.Rate
	grace              time.Duration

	bestEffort        *view.Gauge
	carriesBestEffort bool
}

func fairPortOf(port *view.Port, priorities bool) *fairPort {
	if port.State == nil {
		port.State = &fairPort{
			Port:       port,
			bytes:      port.Watch(pipeline.PortBytes(port.Number)),
			packets:    port.Watch(pipeline.PortPackets(port.Number)),
			unshared:   []*view.Gauge{port.Watch(pipeline.PortControlBytes(port.Number))},
			backlog:    port.Watch(pipeline.Backlog(port.Number)),
			bestEffort: port.Watch(pipeline.PortBestEffort(port.Number)),
			packetSize: pipeline.FullFrame,
		}
	}
	p := port.State.(*fairPort)
	p.fifo, p.unshared = !priorities || port.Link.Queues == 1, p.unshared[:1]
	p.times = fairLinkTimesOf(port.Link)
	if p.fifo {
		p.Remove(pipeline.WFQPort(p.Link, 1, 0).Key)
	} else {
		p.Remove(pipeline.FairPort(p.Number, 0, pipeline.FairQueue{}).Key)
	}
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

func (p *fairPort) measure(t *fairTuning) {
	p.unsharedRate.addSum(p.unshared)
	spare, _, _ := p.bestEffort.Growth()
	p.carriesBestEffort = spare > 0
	bytes, elapsed, haveBytes := p.bytes.Growth()
	packets, _, havePackets := p.packets.Growth()
	if queue, ok := p.backlog.Debt(); ok {
		p.meanQueue += (queue - p.meanQueue) / fairQueueRounds
	}
	p.measured = p.measured || haveBytes
	if control, ok := p.unshared[0].Rate(); ok && haveBytes {
		p.adjustGrace(float64((units.RateOf(bytes, elapsed)+control)/p.Link.Rate), elapsed, t.tolerated)
	}
	if haveBytes && havePackets && packets > 0 {
		size := int(bytes / packets)
		if size < p.packetSize*9/10 || size > p.packetSize*5/4 {
			p.packetSize = min(size, pipeline.FullFrame)
		}
	}
}

// adjustGrace lengthens all backlogs while a link that limits LSPs is not full, and shortens them
// while it is, or while its queue is too long for what that gains.
func (p *fairPort) adjustGrace(utilization float64, elapsed, tolerated time.Duration) {
	tolerated = max(min(tolerated, p.times.buffer/8), time.Microsecond)
	excess := max(float64(p.meanQueue)/float64(tolerated)-1, 0)
	wanted := min(fairFull-utilization, fairMostShortfall) - fairIdlePerExcess*excess
	if p.heaviest == 0 {
		wanted = -fairIdlePerExcess
	}
	p.grace = min(max(p.grace+time.Duration(fairGraceGain*wanted*float64(elapsed)), 0), fairMostGrace*tolerated)
}

// limits notes an LSP that has this port's link as its bottleneck.
func (p *fairPort) limits(share units.Rate) {
	if p.heaviest == 0 || share < p.lightest {
		p.lightest = share
	}
	p.heaviest = max(p.heaviest, share)
}

func (p *fairPort) capacity() units.Rate { return max(0, p.Link.Rate-p.unsharedRate.Rate) }

// steer gives the port the drop rule that suits its link.
func (p *fairPort) steer(t *fairTuning) {
	if p.fifo {
		setOrSeed(&p.Holder, p.measured, pipeline.FairPort(p.Number, p.Link.Rate, p.fifoQueue(t)))
		return
	}
	speed := fairSpeed
	if p.lightest < p.heaviest/fairDisparity {
		speed = fairUnevenSpeed
	}
	p.Set(pipeline.WFQPort(p.Link, speed, p.grace.Round(p.times.buffer/fairGraceSteps)))
}

// fifoQueue adapts the wanted queue to the port: it must hold a few packets, and the buffer must hold it.
func (p *fairPort) fifoQueue(t *fairTuning) pipeline.FairQueue {
	q := t.queue
	packet := p.times.frame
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
	return q
}
