package policy

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// An LSP may keep a backlog of a 200th of its recovery time, which is about what Reno needs
	// at some tens of Mb/s. A slow one counts in packets: two for each second, within these bounds.
	fairRecoveryPerBacklog            = 200
	fairLeastPackets, fairMostPackets = 1, 5
	// fairLongestBacklog and a new flow's first window or so are the most that any burst may reach.
	fairLongestBacklog = 250 * time.Millisecond
	fairFirstWindow    = 12
	// Warnings are a tenth of the recovery time apart, but never closer than a long round trip.
	fairRecoveryPerGap = 10
	fairLeastGap       = 150 * time.Millisecond
	// Up to fairMiddle and fairMiddlePackets, a backlog is a burst and no standing queue.
	fairMiddle        = 8 * time.Millisecond
	fairMiddlePackets = 4
	// A flood keeps a fast link full with this many of its frames. Any more only delays near flows.
	fairFloodFrames = 50
	// fairExpress is the backlog up to which an LSP that wants less than its share goes first.
	fairExpress = 500 * time.Microsecond
	// fairRelayBoost lets what an earlier hop has passed catch up at once. To drop it again would
	// waste that hop's link, which does not make up for it. But it adds no more than fairRelayPart
	// of the link, or a heavy LSP would fill the buffer.
	fairRelayBoost, fairRelayPart = 5, 0.25
)

// fairLinkTimes is what the terms of all the LSPs on a link need to know of it.
type fairLinkTimes struct {
	rate                 units.Rate
	frame, flood, buffer time.Duration // that it takes for a full frame, for fairFloodFrames, and for all that it holds
}

func fairLinkTimesOf(link *network.Link) fairLinkTimes {
	return fairLinkTimes{
		rate: link.Rate, frame: link.Rate.TimeFor(pipeline.FullFrame),
		flood: link.Rate.TimeFor(fairFloodFrames * pipeline.FullFrame), buffer: pipeline.BufferTime(link),
	}
}

// terms turns an LSP's weight and need into its entry on a link. Its floor is the part of the
// link, and so of the buffer, that it can count on when all are busy.
func (t *fairTuning) terms(link *fairLinkTimes, weight, floor units.Rate, need fairNeed) pipeline.WFQTerms {
	packet, buffer := max(weight, units.Kbps).TimeFor(pipeline.FullFrame), link.buffer
	least := min(t.queue.Target, buffer/8)
	packets := min(fairLeastPackets+2*need.recovery.Seconds(), fairMostPackets)
	standing := max(need.recovery/fairRecoveryPerBacklog, least) + time.Duration(packets*float64(packet))

	terms := pipeline.WFQTerms{
		Weight: weight, Boost: t.boost,
		// The room above the standing backlog is for bursts, and for a warning to take effect.
		Most: min(standing+max(standing*3/2, 4*least+3*packet), fairLongestBacklog+fairFirstWindow*packet),
		// Those that share the bulk lane make a real wait shorter than the longest backlog in it.
		Warning:    min(standing, t.queue.Most*6/5+2*packet, 2*buffer),
		WarningGap: min(max(need.recovery/fairRecoveryPerGap, fairLeastGap), t.queue.WarningGap/2),
		Middle:     min(fairMiddle, buffer/4) + fairMiddlePackets*packet,
		Small:      time.Duration(float64(buffer) / 2 / t.boost * float64(min(floor/max(weight, units.Bps), 1))),
	}
	if need.unresponsive {
		most := min(least, link.flood) + packet
		terms.Most, terms.Warning, terms.Yields = most, most, true
	}
	if need.losesOften() {
		// Its warnings come a little sooner than its losses do now, so that they replace those at Most.
		terms.WarningGap, terms.Middle = min(need.spacing*7/10, fairLeastGap), max(terms.Middle, 2*terms.Most)
	}
	if need.relayed {
		terms.Boost = max(t.boost, min(1+fairRelayPart*float64(link.rate/max(weight, units.Bps)), fairRelayBoost))
	}
	return terms
}
