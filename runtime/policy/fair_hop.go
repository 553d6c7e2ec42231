package policy

import (
	"time"

	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// fairHop is the State of every hop that leaves by a core port.
type fairHop struct {
	signals  *view.Gauge // of its af packets, from the port's drop rule
	fifo     bool
	recovery fairRecovery

	position int        // Hop's, which is far away in memory
	need     fairNeed   // as the switch has it, or is about to
	draft    *fairDraft // in its fairSwitch
	*view.Hop

	out          *view.Port  // that it had when the policy last looked
	lsp          *fairLSP    // nil if the ingress is another agent's
	spareSignals *view.Gauge // of its be packets, once there have been any
}

// watch follows the counter of whichever drop rule the hop's port has now, and gives up the other rule's entry.
func (h *fairHop) watch() {
	fifo := h.Out.State.(*fairPort).fifo
	if h.signals != nil && fifo == h.fifo {
		return
	}
	if h.signals != nil {
		h.signals.Every = 0
	}
	if h.fifo = fifo; fifo {
		h.signals = h.Watch(pipeline.Refused(h.Slot))
		h.Remove(pipeline.WFQFlow(h.Slot, network.AF, pipeline.WFQTerms{}).Key)
	} else {
		h.signals = h.Watch(pipeline.WFQSignals(h.Slot, network.AF))
		h.Remove(pipeline.FairOffer(h.Slot, 0, pipeline.FairCredit{}).Key)
	}
}

// reviewNeeds has the hops whose need has moved written again. TCP would move its queue to whichever
// hop allowed the longest, so they all go by the strictest, but for those that only relay what an
// earlier one has passed. It reports whether any hop finds the LSP unresponsive.
func reviewNeeds(path []*fairHop) (unresponsive bool) {
	var usualPath [16]fairNeed
	needs, least := usualPath[:0], fairNeed{recovery: time.Hour}
	heldAt := len(path) // the first position at which it loses packets often
	for _, hop := range path {
		need := hop.recovery.need()
		if needs = append(needs, need); need.recovery < least.recovery {
			least = need
		}
		if need.losesOften() {
			heldAt = min(heldAt, hop.position)
			unresponsive = unresponsive || need.unresponsive
		}
	}
	for i, hop := range path {
		need := needs[i]
		if need.relayed = hop.position > heldAt; !need.relayed && need.recovery > least.recovery {
			need = fairNeed{recovery: least.recovery, spacing: max(least.spacing, fairLeastGap)}
		}
		if need != hop.need {
			hop.need, hop.draft.need, hop.draft.due = need, need, true
		}
	}
	return unresponsive
}
