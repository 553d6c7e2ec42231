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
	// Losses make an LSP busy only once it sends more than this part of its offer. Below it they
	// come from a burst, or from a queue that others made.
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
	// After fairAfresh of silence, what an LSP sends next has nothing to do with what it sent before.
	fairAfresh = 1500 * time.Millisecond
)

// fairLSP is what policy fair knows of one LSP. What a grant needs comes first: see beforeGranting.
type fairLSP struct {
	index    int // in the solvers' order
	share    *view.Report
	granted  fairGrant
	arrears  struct{ offer, weight fairArrears }
	newPath  int  // rounds for which its path still counts as new
	stale    bool // the hops must be given the grant again
	profiled bool // the ingress holds a marker
	patient  bool // see fairManyHops
	resting  bool // its hops remember nothing and are not read, so a round can pass them over
	// guaranteed, realTime and firstPort are copies of what lies far away in memory.
	guaranteed bool
	realTime   bool // it may have such traffic, or had until now

	af      fairDemand
	flood   fairFlood
	assured assuredRate

	ingress   *view.Hop
	hops      []*fairHop // all that leave by a core port
	firstPort *fairPort  // nil if it stays on one switch
	arrived   *view.Gauge
	idleEvery int // rounds between readings while it is idle

	be fairSpare
}

func newFairLSP(hop *view.Hop) *fairLSP {
	return &fairLSP{
		share:     view.Reported(&hop.Holder, "share_mbps"),
		ingress:   hop,
		idleEvery: 1,
		arrived:   hop.Watch(pipeline.Arrived(hop.Slot, network.AF)),
		assured:   watchAssuredRate(hop),
		be:        fairSpare{arrived: hop.Watch(pipeline.Arrived(hop.Slot, network.BE))},
	}
}

// fairLSPOf gives the state of the LSP with these hops, or nil if its ingress is not among them.
func fairLSPOf(hops []*view.Hop) *fairLSP {
	var lsp *fairLSP
	states, rerouted := make([]*fairHop, len(hops)), false
	for i, hop := range hops {
		if hop.State == nil {
			hop.State = &fairHop{Hop: hop}
		}
		state := hop.State.(*fairHop)
		rerouted, state.out, state.position = rerouted || state.out != hop.Out, hop.Out, hop.Position
		state.watch()
		if hop.IsIngress() {
			if lsp = state.lsp; lsp == nil {
				lsp = newFairLSP(hop)
			}
		}
		states[i] = state
	}
	for _, state := range states {
		state.lsp = lsp
	}
	if lsp != nil {
		lsp.hops, lsp.stale, lsp.be.signals = states, true, nil
		narrowest := units.Unlimited()
		for _, hop := range hops {
			narrowest = min(narrowest, hop.Out.Link.Rate)
		}
		lsp.ingress.Set(pipeline.AcksFirst(lsp.ingress.Slot, narrowest, false))
		if rerouted && lsp.af.measured {
			lsp.newPath = fairNewPathRounds
		}
	}
	return lsp
}

// configure takes in its terms and its path, as they now are.
func (l *fairLSP) configure() {
	l.guaranteed, l.realTime, l.resting, l.firstPort = l.ingress.LSP.Guarantee > 0, true, false, nil
	if l.ingress.Out != nil {
		l.firstPort = l.ingress.Out.State.(*fairPort)
	}
	reviewNeeds(l.hops)
}

func (l *fairLSP) measure(credit time.Duration) {
	l.newPath = max(0, l.newPath-1)
	if l.realTime {
		l.assured.measure()
		l.realTime = l.ingress.LSP.EF+l.ingress.LSP.RT > 0
	}
	l.be.measure(l.firstPort, credit)
	guessed := !l.af.measured
	sample, ok := l.af.measure(l.arrived, l.granted.offer, credit)
	l.stale = l.stale || guessed && ok
	l.arrived.Every = 1
	if l.af.idle() {
		l.arrived.Every = l.idleEvery
	}

	losses, unresponsive := l.measureHops(&sample)
	l.flood.observe(&sample, losses, unresponsive)
}

// measureHops gives the packets that the LSP has lost, and whether any hop finds it unresponsive.
func (l *fairLSP) measureHops(sample *fairSample) (losses uint64, unresponsive bool) {
	wanting := l.af.busy || l.af.rate > fairWatchAbove*l.granted.offer
	afresh := l.af.silent >= fairAfresh || !l.af.lately()
	wasResting := l.resting
	if l.resting = afresh && !wanting; l.resting && wasResting {
		return uint64(len(l.hops)) * sample.sureLosses(), false
	}
	settled := true
	for _, hop := range l.hops {
		signals, estimate := sample.signalsFrom(hop.signals), hop.recovery.estimate
		losses += signals.losses
		recovering := !afresh && !hop.fifo
		if recovering {
			hop.recovery.observe(sample, signals)
		} else {
			hop.recovery = fairRecovery{}
		}
		settled = settled && hop.recovery.keepsNeedOf(estimate)
		hop.signals.Every = roundsIf(wanting || recovering)
	}
	if losses > 0 && wanting {
		l.af.refused()
	}
	if settled {
		return losses, false
	}
	return losses, reviewNeeds(l.hops)
}

// roundsIf is the Every of a gauge that is read in each round or not at all.
func roundsIf(read bool) int {
	if read {
		return 1
	}
	return 0
}

func (l *fairLSP) demand() units.Rate { return l.af.wanted() + l.assured.realTime.Rate }

// grant gives what the hops are to hold: the new rates, if they have moved enough. Real-time traffic
// never meets the drop rule or the marker, so its rate comes off both.
func (l *fairLSP) grant(offer, weight, floor units.Rate) fairGrant {
	realTime := l.assured.realTime.Rate
	next := fairGrant{
		offer: max(0, offer-realTime), weight: max(0, weight-realTime), floor: floor,
		busy: l.af.busy && l.newPath == 0, measured: l.af.measured, noCredit: l.flood.returning(),
	}
	if !l.stale && next.busy == l.granted.busy && next.noCredit == l.granted.noCredit &&
		!l.worthAWrite(l.granted.offer, next.offer, &l.arrears.offer) &&
		!l.worthAWrite(l.granted.weight, next.weight, &l.arrears.weight) {
		return l.granted
	}
	l.granted, l.stale, l.arrears.offer, l.arrears.weight = next, false, 0, 0
	next.due, next.profileDue = true, l.guaranteed || l.profiled
	return next
}

// setProfile gives the ingress the marker's entry, or takes it away.
func (l *fairLSP) setProfile() {
	if profile := pipeline.Profile(l.ingress.Slot, l.assured.rate(), guaranteeBurst); l.guaranteed {
		setOrSeed(&l.ingress.Holder, l.af.measured, profile)
	} else {
		l.ingress.Remove(profile.Key)
	}
	l.profiled = l.guaranteed
}

func (l *fairLSP) worthAWrite(old, rate units.Rate, arrears *fairArrears) bool {
	tolerance := offerTolerance * rate
	if !l.af.busy {
		tolerance = max(tolerance, roomTolerance*(min(rate, old)-l.af.rate))
	}
	return moved(old, rate, tolerance) && (!l.patient || arrears.due(old, rate))
}

func moved(old, rate, tolerance units.Rate) bool { return max(rate-old, old-rate) > tolerance }
