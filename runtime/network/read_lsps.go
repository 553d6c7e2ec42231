package network

import (
	"maps"
	"slices"
	"strings"

	"p4fair/algorithms/units"
	"p4fair/runtime/network/internal/document"
)

var lspKeys = []string{"from", "to", "weight", "guarantee", "peak", "ef", "rt", "path"}

// lspPlace is where an LSP stands in the file, or else what gave rise to it.
type lspPlace struct {
	entry, guarantee *document.Value
	pathWritten      bool
}

func defaultTerms() Terms { return Terms{Weight: 1, Peak: units.Unlimited()} }

func lspName(from, to *Site) string { return from.Customer.Name + "/" + from.Name + "/" + to.Name }

func (b *builder) addLSP(from, to *Site, terms Terms, place lspPlace) *LSP {
	lsp := &LSP{Index: len(b.network.LSPs), Name: lspName(from, to), Customer: from.Customer, From: from, To: to, Terms: terms}
	if lsp.Index == MaxLSPs {
		b.limitf(place.entry, "more LSPs than the limit of %d, return LSPs included", MaxLSPs)
	}
	if back := b.lsps[lspName(to, from)]; back != nil {
		lsp.Return, back.Return = back, lsp
	}
	b.lsps[lsp.Name] = lsp
	b.network.LSPs = append(b.network.LSPs, lsp)
	b.lspPlaces = append(b.lspPlaces, place)
	return lsp
}

func (b *builder) addFullMesh(customer *Customer, at *document.Value) {
	sites := customer.Sites
	if mesh := int64(len(sites)) * int64(len(sites)-1); mesh > MaxLSPs {
		b.limitf(at, "a full mesh of %d sites is %d LSPs, more than the limit of %d; list those that %s needs under lsps",
			len(sites), mesh, MaxLSPs, customer.Name)
		return
	}
	for _, from := range sites {
		for _, to := range sites {
			if from != to {
				b.addLSP(from, to, defaultTerms(), lspPlace{entry: at})
			}
		}
	}
}

func (b *builder) readLSPs(customer *Customer, v *document.Value) {
	b.lspsLost = b.lspsLost || !v.IsList()
	first := len(b.network.LSPs)
	for entry := range v.Items("a list of LSPs") {
		if b.readLSP(customer, entry); b.overLimit {
			return
		}
	}
	for _, lsp := range b.network.LSPs[first:] {
		if lsp.Return == nil {
			b.addLSP(lsp.To, lsp.From, defaultTerms(), lspPlace{entry: b.lspPlaces[lsp.Index].entry})
		}
	}
}

func (b *builder) readLSP(customer *Customer, entry *document.Value) {
	fields := entry.Fields(lspKeys)
	from, to := b.findSite(customer, fields.Need("from")), b.findSite(customer, fields.Need("to"))
	terms := b.readTerms(&fields)
	if from == nil || to == nil {
		b.lspsLost = true
		return
	}
	switch name := lspName(from, to); {
	case from == to:
		fields.Need("to").Faultf("LSP %s leads from a site to itself", name)
	case b.lsps[name] != nil:
		entry.Faultf("LSP %s is listed twice; the first is on line %d", name, b.lspPlaces[b.lsps[name].Index].entry.Line())
	default:
		lsp := b.addLSP(from, to, terms, lspPlace{entry: entry, guarantee: fields.Get("guarantee")})
		checkTerms(lsp, &fields)
		if path := fields.Get("path"); path != nil {
			lsp.Hops = b.readPath(lsp, path)
			b.lspPlaces[lsp.Index].pathWritten = true
		}
	}
}

func (b *builder) readTerms(fields *document.Fields) Terms {
	terms := defaultTerms()
	terms.Weight = factor(fields.Get("weight"))
	terms.EF, _ = b.rate(fields.Get("ef"), 0)
	terms.RT, _ = b.rate(fields.Get("rt"), 0)
	if peak, ok := b.rate(fields.Get("peak"), minRate); ok {
		terms.Peak = peak
	}
	if v := fields.Get("guarantee"); v != nil {
		var ok bool
		if terms.Guarantee, ok = b.rate(v, 0); !ok {
			terms.EF, terms.RT = 0, 0 // there is nothing to hold them against
		}
	}
	return terms
}

func checkTerms(lsp *LSP, fields *document.Fields) {
	if realTime := lsp.EF + lsp.RT; exceeds(realTime, lsp.Guarantee) {
		at := fields.Get("ef")
		if lsp.RT > lsp.EF {
			at = fields.Get("rt")
		}
		at.Faultf("ef and rt are part of the guarantee, but on LSP %s they come to %v and the guarantee is %v; raise the guarantee",
			lsp.Name, realTime, lsp.Guarantee)
	}
	if exceeds(lsp.Guarantee, lsp.Peak) {
		fields.Get("peak").Faultf("the peak of LSP %s is below its guarantee of %v", lsp.Name, lsp.Guarantee)
	}
}

// readPath gives nil if the path is wrong.
func (b *builder) readPath(lsp *LSP, v *document.Value) []Hop {
	if !v.IsList() {
		v.Mismatch("a list of switches")
		return nil
	}
	if v.Len() == 0 || v.Len() > maxPathSwitches {
		v.Faultf("the path of LSP %s must list from 1 to %d switches", lsp.Name, maxPathSwitches)
		return nil
	}
	hops := make([]Hop, 0, v.Len())
	sound := true
	for item := range v.Items("") {
		sw := b.findSwitch(item)
		if sw != nil && slices.ContainsFunc(hops, func(hop Hop) bool { return hop.Switch == sw }) {
			v.Faultf("the path of LSP %s passes %s twice", lsp.Name, sw.Name)
			return nil
		}
		if len(hops) > 0 {
			last := &hops[len(hops)-1]
			last.Out = b.linkBetween(v, last.Switch, sw)
			sound = sound && last.Out != nil
		}
		sound = sound && sw != nil
		hops = append(hops, Hop{Switch: sw})
	}
	if !sound || len(hops) == 0 {
		return nil
	}
	if hops[0].Switch != lsp.From.Switch || hops[len(hops)-1].Switch != lsp.To.Switch {
		v.Faultf("the path of LSP %s must start at %s and end at %s, where its sites are", lsp.Name, lsp.From.Switch.Name, lsp.To.Switch.Name)
		return nil
	}
	return hops
}

// findLSP is the LSP that v names, or nil.
func (b *builder) findLSP(v *document.Value) *LSP {
	const want = "an LSP's name, which is customer/from/to"
	name := mention(v, want)
	if lsp := b.lsps[name]; lsp != nil || name == "" {
		return lsp
	}
	parts := strings.Split(name, "/")
	if len(parts) != 3 {
		v.Mismatch(want)
		return nil
	}
	customer, sites := parts[0], b.customers[parts[0]]
	if sites == nil {
		if !b.customersLost {
			v.Unknown(customer, maps.Keys(b.customers), "unknown LSP: there is no customer %q", customer)
		}
		return nil
	}
	for _, end := range parts[1:] {
		site, known := sites[end]
		if !known {
			v.Unknown(end, maps.Keys(sites), "unknown LSP: customer %s has no site %q", customer, end)
		}
		if site == nil {
			return nil
		}
	}
	if !b.lspsLost {
		v.Faultf("unknown LSP: customer %s has none from %s to %s", customer, parts[1], parts[2])
	}
	return nil
}
