package policy

import (
	"p4fair/algorithms/units"
	"p4fair/internal/prefetch"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// fairSwitch is all whose entries go to one switch. Only one goroutine at a time may set those.
//
// A round decides LSP by LSP and writes switch by switch. Between the two it leaves little: a
// fairGrant for each LSP, and a need in those fairDrafts where it has moved. So each pass reads
// memory in order.
type fairSwitch struct {
	view   *view.Switch
	ports  []*fairPort
	local  []*fairLSP // those that stay on it
	drafts []fairDraft
	due    []*fairDraft // scratch space
}

// fairGrant is what an LSP's hops are given for its af traffic.
type fairGrant struct {
	offer, weight, floor units.Rate
	busy, measured       bool
	noCredit             bool
	due, profileDue      bool // in this round
}

// fairDraft is the rest of what a hop's entry is made from.
type fairDraft struct {
	setter  view.Setter
	out     *fairPort
	need    fairNeed
	lsp     int32 // in the solvers' order
	slot    pipeline.Slot
	ingress bool
	due     bool // for its need
}

func fairSwitchOf(sw *view.Switch) fairSwitch {
	s := fairSwitch{view: sw, drafts: make([]fairDraft, 0, len(sw.Hops))}
	for _, port := range sw.Ports {
		s.ports = append(s.ports, port.State.(*fairPort))
	}
	for _, hop := range sw.Hops {
		switch state := hop.State.(type) {
		case *fairLSP:
			if hop.LSP.Planned() { // and not only before a reload
				s.local = append(s.local, state)
			}
		case *fairHop:
			if state.lsp != nil {
				s.drafts = append(s.drafts, fairDraft{
					setter: view.Setter{Holder: &hop.Holder}, out: hop.Out.State.(*fairPort), need: state.need,
					lsp: int32(state.lsp.index), slot: hop.Slot, ingress: hop.IsIngress(),
				})
				state.draft = &s.drafts[len(s.drafts)-1]
			}
		}
	}
	return s
}

func (s *fairSwitch) measure(t *fairTuning) {
	for _, port := range s.ports {
		port.measure(t)
	}
}

func (s *fairSwitch) setEntries(lsps []*fairLSP, grants []fairGrant, t *fairTuning) {
	for _, port := range s.ports {
		port.steer(t)
	}
	for _, lsp := range s.local {
		if grants[lsp.index].profileDue {
			lsp.setProfile()
		}
	}
	s.due = s.due[:0]
	for i := range s.drafts {
		if draft := &s.drafts[i]; draft.due || grants[draft.lsp].due {
			s.due = append(s.due, draft)
		}
	}
	prefetch.Each(s.due, func(draft *fairDraft) {
		grant := &grants[draft.lsp]
		if draft.due = false; grant.profileDue && draft.ingress {
			lsps[draft.lsp].setProfile()
		}
		if entry := draft.entry(grant, t); grant.measured {
			draft.setter.Set(s.view, &entry)
		} else {
			draft.setter.Holder.Seed(entry) // as in setOrSeed
		}
	}, func(draft *fairDraft) { draft.setter.Prefetch() })
}

// entry is for the drop rule of the hop's port.
func (d *fairDraft) entry(g *fairGrant, t *fairTuning) pipeline.Entry {
	credit := t.modest
	if g.busy {
		credit = t.busy
	}
	if d.out.fifo {
		return pipeline.FairOffer(d.slot, g.offer, credit)
	}
	terms := t.terms(&d.out.times, g.weight, g.floor, d.need)
	if terms.Credit = credit.Depth; !g.busy {
		terms.Express = min(fairExpress, terms.Small/16) + d.out.times.frame
	}
	if g.noCredit {
		terms.Credit = 0
	}
	return pipeline.WFQFlow(d.slot, network.AF, terms)
}

// setOrSeed keeps a guess from replacing what an earlier controller measured.
func setOrSeed(holder *view.Holder, measured bool, entry pipeline.Entry) {
	if measured {
		holder.Set(entry)
	} else {
		holder.Seed(entry)
	}
}
