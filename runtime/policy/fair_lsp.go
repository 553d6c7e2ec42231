package policy

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const (
	// fairSmoothing is the time constant of a measured rate that wanders.
	fairSmoothing = 500 * time.Millisecond
	// fairSilence is how long a busy LSP must send nothing to count as idle. It outlasts TCP's
	// shortest timeout.
	fairSilence = 400 * time.Millisecond
	// fairIdleEvery is the number of rounds between readings of an idle LSP.
	fairIdleEvery = 3
)

// fairLSP is what policy fair knows of one LSP. It is the State of the LSP's ingress hop.
type fairLSP struct {
	ingress *view.Hop
	hops    []*view.Hop // all that leave by a core port

	arrived  *view.Gauge
	realTime []*view.Gauge

	afRate, realTimeRate smoothedRate
	// busy says that it wants more than it gets: a hop has refused a packet, and the LSP has
	// not since fallen further behind its share than it could make up.
	busy     bool
	behind   time.Duration
	silent   time.Duration
	share    units.Rate
	offered  units.Rate // as last written, with credit
	credit   pipeline.FairCredit
	measured bool       // it has had a reading
	reserved units.Rate // the real-time rate that offered and the marker leave out
}

// fairHop is the State of every hop that leaves by a core port.
type fairHop struct {
	refused *view.Gauge
	lsp     *fairLSP // at the ingress only
}

// fairLSPOf gives the state of the LSP with these hops, or nil if its ingress is not among them.
func fairLSPOf(hops []*view.Hop) *fairLSP {
	var lsp *fairLSP
	for _, hop := range hops {
		if hop.State == nil {
			hop.State = &fairHop{refused: hop.Watch(pipeline.Refused(hop.Slot))}
		}
		if state := hop.State.(*fairHop); hop.IsIngress() {
			if state.lsp == nil {
				state.lsp = &fairLSP{
					ingress: hop,
					arrived: hop.Watch(pipeline.Arrived(hop.Slot, network.AF)),
					realTime: []*view.Gauge{
						hop.Watch(pipeline.Sent(hop.Slot, pipeline.ExpEF)),
						hop.Watch(pipeline.Sent(hop.Slot, pipeline.ExpRT)),
					},
				}
			}
			lsp = state.lsp
		}
	}
	if lsp != nil {
		lsp.hops, lsp.offered = hops, 0
		for _, gauge := range lsp.realTime {
			gauge.Every = 0
			if terms := lsp.ingress.LSP.Terms; terms.EF+terms.RT > 0 {
				gauge.Every = 1
			}
		}
	}
	return lsp
}

func (l *fairLSP) measure(credit time.Duration) {
	l.realTimeRate.addSum(l.realTime)
	refused := false
	for _, hop := range l.hops {
		packets, _, _ := hop.State.(*fairHop).refused.Growth()
		refused = refused || packets > 0
	}

	if bytes, elapsed, ok := l.arrived.Growth(); ok {
		rate := units.RateOf(bytes, elapsed)
		if !l.measured {
			l.measured, l.offered, l.afRate.Rate = true, 0, rate
		}
		l.afRate.add(rate, elapsed)
		if l.silent += elapsed; bytes > 0 {
			l.silent = 0
		}
		if share := l.share - l.reserved; l.busy && share > 0 {
			l.behind = max(0, l.behind+time.Duration(float64(elapsed)*float64(1-rate/share)))
		}
	}
	switch {
	case refused:
		l.busy, l.behind = true, 0
	case l.silent >= fairSilence:
		l.busy, l.afRate = false, smoothedRate{}
	case l.behind > credit:
		l.busy = false
	}

	l.arrived.Every = 1
	if l.silent >= fairSilence {
		l.arrived.Every = fairIdleEvery
	}
	for _, hop := range l.hops {
		refused := hop.State.(*fairHop).refused
		refused.Every = 0
		if l.busy || l.afRate.Rate > l.offered/8 {
			refused.Every = 1
		}
	}
}

func (l *fairLSP) demand() units.Rate {
	if l.busy {
		return units.Unlimited()
	}
	return l.afRate.Rate + l.realTimeRate.Rate
}

// offer passes a new offer on to the hops, if it has moved.
func (l *fairLSP) offer(rate units.Rate, credit pipeline.FairCredit) {
	reserved := l.realTimeRate.Rate
	if !moved(l.offered, rate-reserved) && credit == l.credit {
		return
	}
	l.offered, l.credit, l.reserved = rate-reserved, credit, reserved
	put := setOrSeed(l.measured)
	for _, hop := range l.hops {
		put(&hop.Holder, pipeline.FairOffer(hop.Slot, l.offered, credit))
	}
	guarantee := l.ingress.LSP.Guarantee
	if profile := pipeline.Profile(l.ingress.Slot, guarantee-reserved, guaranteeBurst); guarantee > 0 {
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

// smoothedRate is a moving average over fairSmoothing.
type smoothedRate struct{ units.Rate }

func (s *smoothedRate) add(rate units.Rate, elapsed time.Duration) {
	s.Rate += (rate - s.Rate) * units.Rate(min(1, float64(elapsed)/float64(fairSmoothing)))
}

// addSum adds the total rate of some byte counters, if all of them have been read.
func (s *smoothedRate) addSum(gauges []*view.Gauge) {
	var total units.Rate
	var span time.Duration
	for _, gauge := range gauges {
		bytes, elapsed, ok := gauge.Growth()
		if !ok {
			return
		}
		total, span = total+units.RateOf(bytes, elapsed), elapsed
	}
	s.add(total, span)
}
