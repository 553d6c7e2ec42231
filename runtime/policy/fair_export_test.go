package policy

import "p4fair/runtime/pipeline"

// FairEntries makes the af entry of every hop afresh, whether or not a round would find it due.
func FairEntries(p Policy) (entries []pipeline.Entry) {
	f := p.(*fair)
	for _, lsp := range f.lsps {
		reviewNeeds(lsp.hops)
		for _, hop := range lsp.hops {
			draft := fairDraft{out: hop.Out.State.(*fairPort), need: hop.need, slot: hop.Slot}
			entries = append(entries, draft.entry(&lsp.granted, &f.fairTuning))
		}
	}
	return entries
}
