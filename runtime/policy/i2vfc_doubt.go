package policy

import (
	"fmt"
	"time"

	"p4fair/runtime/internal/view"
	"p4fair/runtime/pipeline"
)

const (
	i2vfcFull = 0.9 // of a link's rate
	// Two LSPs are out of proportion if one gets i2vfcUneven times the other's rate for its weight.
	// Beyond i2vfcTrickle times, the slower is more likely to be a light sender or to carry only
	// acknowledgements, unless it is plainly TCP's data.
	i2vfcUneven, i2vfcTrickle = 2, 20
	// Acknowledgements come to less than this part of their data's bytes.
	i2vfcAckPart = 0.1
)

// i2vfcPort is the State of a core port. It serves only to warn where the method fails: the core's
// loss reaches the hosts too, and a few TCP flows slow down for it before their LSP's window binds.
type i2vfcPort struct {
	bytes  *view.Gauge
	load   smoothedRate
	evenAt time.Duration
}

func watchI2VFCPort(now time.Duration, port *view.Port) {
	if port.State == nil {
		port.State = &i2vfcPort{bytes: port.Watch(pipeline.PortBytes(port.Number)), evenAt: now}
	}
}

// warnIfUneven warns once, of two LSPs that have shared a full link out of proportion for a long time.
func (p *i2vfc) warnIfUneven(now time.Duration) {
	crossing, heldOnlyAt := map[*view.Port][]*i2vfcLSP{}, map[*view.Port][]*i2vfcLSP{}
	for _, lsp := range p.lsps {
		var full []*view.Port
		for _, hop := range lsp.LSP.Hops {
			if port := p.ports[hop.Out]; port != nil && lsp.congested() && port.State.(*i2vfcPort).load.Rate >= i2vfcFull*hop.Out.Rate {
				full, crossing[port] = append(full, port), append(crossing[port], lsp)
			}
		}
		// One that pauses or has stopped is slow by its own choice.
		if len(full) == 1 && lsp.sending && lsp.LSP.Peak >= full[0].Link.Rate {
			heldOnlyAt[full[0]] = append(heldOnlyAt[full[0]], lsp)
		}
	}
	for _, sw := range p.switches {
		for _, port := range sw.Ports {
			state := port.State.(*i2vfcPort)
			fast, slow := mostUneven(crossing[port], heldOnlyAt[port])
			if slow == nil {
				state.evenAt = now
			} else if !p.warned && now-state.evenAt >= p.tuning.Time(i2vfcMemory) {
				p.warned = true
				sw.Warn(fmt.Sprintf("i2vfc: on %s, %s gets %.1f times as much for its weight as %s; "+
					"if that one wants more, it has too few TCP flows for this method, and a smaller tuning.i2vfc.a helps",
					port.Link.Name(), fast.LSP.Name, fast.served()/slow.served(), slow.LSP.Name))
			}
		}
	}
}

// served is in proportion to the LSP's recent rate for each unit of its weight.
func (l *i2vfcLSP) served() float64 { return l.packets / l.weight() }

// acknowledged reports whether what comes back looks like the acknowledgements of the LSP's data.
func (l *i2vfcLSP) acknowledged() bool {
	return l.back != nil && l.back.sending && l.back.packets < i2vfcAckPart*l.packets
}

// mostUneven gives the best served of the rivals and the worst served of the held, if they are out of proportion.
func mostUneven(rivals, held []*i2vfcLSP) (fast, slow *i2vfcLSP) {
	for _, lsp := range rivals {
		if lsp.LSP.Guarantee == 0 && (fast == nil || lsp.served() > fast.served()) {
			fast = lsp
		}
	}
	if fast == nil {
		return nil, nil
	}
	for _, lsp := range held {
		ratio := fast.served() / lsp.served()
		if ratio > i2vfcUneven && (ratio < i2vfcTrickle || lsp.acknowledged()) && (slow == nil || lsp.served() < slow.served()) {
			slow = lsp
		}
	}
	return fast, slow
}
