package policy

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// An ingress reads about fairIdlePerRound idle LSPs in a round, which is one probe, and each
	// of them every fairIdleEvery rounds at least.
	fairIdlePerRound, fairIdleEvery = 32, 3
	// Refusals count only once an LSP sends more than this part of its offer. Below it they come
	// from a queue that others made, and are no sign that it wants more.
	fairWatchAbove = 0.5
	// An offer is worth a write once it has moved by offerTolerance, or by roomTolerance of the
	// room that it leaves an LSP that wants less.
	offerTolerance = 0.002
	roomTolerance  = 0.2
	// fairNewPathRounds is how long an LSP saves no more than a modest one after its path changes.
	// A port takes an LSP that it has not seen to have all the credit that it may have.
	fairNewPathRounds = 10
	// guaranteeBurst lets a TCP sender's bursts stay in profile.
	guaranteeBurst = 250 * time.Millisecond
)

// fairLSP is what policy fair knows of one LSP.
type fairLSP struct {
	ingress *view.Hop
	hops    []*view.Hop // all that leave by a core port

	newPath   int // rounds for which its path still counts as new
	idleEvery int // rounds between readings while it is idle

	arrived *view.Gauge
	af      fairDemand
	assured assuredRate

	// What the hops were last given.
	offered units.Rate
	credit  pipeline.FairCredit
	stale   bool // they must be given it again
}

// fairHop is the State of every hop that leaves by a core port.
type fairHop struct {
	out     *view.Port
	refused *view.Gauge
	lsp     *fairLSP // at the ingress only
}

// fairLSPOf gives the state of the LSP with these hops, or nil if its ingress is not among them.
func fairLSPOf(hops []*view.Hop) *fairLSP {
	var lsp *fairLSP
	moved := false
	for _, hop := range hops {
		if hop.State == nil {
			hop.State = &fairHop{refused: hop.Watch(pipeline.Refused(hop.Slot))}
		}
		state := hop.State.(*fairHop)
		moved, state.out = moved || state.out != hop.Out, hop.Out
		if hop.IsIngress() {
			if state.lsp == nil {
				state.lsp = &fairLSP{
					ingress: hop,
					arrived: hop.Watch(pipeline.Arrived(hop.Slot, network.AF)),
					assured: watchAssuredRate(hop),
				}
			}
			lsp = state.lsp
		}
	}
	if lsp != nil {
		lsp.hops, lsp.stale = hops, true
		narrowest := units.Unlimited()
		for _, hop := range hops {
			narrowest = min(narrowest, hop.Out.Link.Rate)
		}
		lsp.ingress.Set(pipeline.AcksFirst(lsp.ingress.Slot, narrowest, false))
		if moved && lsp.af.measured {
			lsp.newPath = fairNewPathRounds
		}
	}
	return lsp
}

func (l *fairLSP) measure(credit time.Duration) {
	l.newPath = max(0, l.newPath-1)
	l.assured.measure()
	if bytes, elapsed, ok := l.arrived.Growth(); ok {
		l.stale = l.stale || !l.af.measured
		l.af.observe(units.RateOf(bytes, elapsed), elapsed, l.offered, credit)
	}
	l.arrived.Every = 1
	if l.af.idle() {
		l.arrived.Every = l.idleEvery
	}

	for _, hop := range l.hops {
		refused := hop.State.(*fairHop).refused
		if packets, _, _ := refused.Growth(); packets > 0 {
			l.af.refused()
		}
		refused.Every = 0
		if l.af.busy || l.af.rate > fairWatchAbove*l.offered {
			refused.Every = 1
		}
	}
}

func (l *fairLSP) demand() units.Rate {
	if l.af.busy {
		return units.Unlimited()
	}
	return l.af.rate + l.assured.realTime.Rate
}

// offer passes a new offer on to the hops, if it has moved. Real-time traffic never meets the
// drop rule or the marker, so its rate comes off both.
func (l *fairLSP) offer(rate units.Rate, credit pipeline.FairCredit) {
	rate = max(0, rate-l.assured.realTime.Rate)
	tolerance := offerTolerance * rate
	if !l.af.busy {
		tolerance = max(tolerance, roomTolerance*(min(rate, l.offered)-l.af.rate))
	}
	if !l.stale && credit == l.credit && max(rate-l.offered, l.offered-rate) <= tolerance {
		return
	}
	l.offered, l.credit, l.stale = rate, credit, false
	put := setOrSeed(l.af.measured)
	for _, hop := range l.hops {
		put(&hop.Holder, pipeline.FairOffer(hop.Slot, rate, credit))
	}
	if profile := pipeline.Profile(l.ingress.Slot, l.assured.rate(), guaranteeBurst); l.ingress.LSP.Guarantee > 0 {
		put(&l.ingress.Holder, profile)
	} else {
		l.ingress.Remove(profile.Key)
	}
}

// setOrSeed keeps a guess from replacing what an earlier controller measured.
func setOrSeed(measured bool) func(*view.Holder, pipeline.Entry) {
	if measured {
		return (*view.Holder).Set
	}
	return (*view.Holder).Seed
}
