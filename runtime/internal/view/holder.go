package view

import (
	"slices"

	"p4fair/runtime/pipeline"
)

// Holder keeps the entries, gauges and reports of a hop, a port or a switch. They go when their
// holder goes, so a policy has nothing to clean up.
type Holder struct {
	owner   *Switch
	entries []pipeline.Entry
	seeds   []pipeline.Key // of entries for which the switch may hold another value
	gauges  []*Gauge
	reports []Report
}

// Change is a step from what the policy wanted the switch to hold to what it wants now.
type Change struct {
	Kind  ChangeKind
	Entry pipeline.Entry
}

// ChangeKind says what a Change asks for.
type ChangeKind uint8

// The kinds of change.
const (
	Set    ChangeKind = iota
	Seed              // hold the entry, unless the switch already has one with its key
	Remove            // hold nothing under the entry's key
)

// Report is one figure of a policy's own state, such as a weight or a window.
type Report struct {
	Name  string
	Value float64
}

// Set has the switch hold an entry, in place of any with the same key. Setting what is already
// set costs no write.
func (h *Holder) Set(entry pipeline.Entry) {
	switch i := h.find(entry.Key); {
	case i < 0:
		h.entries = append(h.entries, entry)
	case h.entries[i] == entry && !h.seeded(entry.Key):
		return
	default:
		h.entries[i] = entry
	}
	h.forgetSeed(entry.Key)
	h.owner.changes = append(h.owner.changes, Change{Set, entry})
}

// Seed gives a first value, for use until the policy knows better. What an earlier controller
// left on the switch is kept instead, so that a restart disturbs no traffic.
func (h *Holder) Seed(entry pipeline.Entry) {
	if h.find(entry.Key) < 0 {
		h.entries = append(h.entries, entry)
		h.seeds = append(h.seeds, entry.Key)
		h.owner.changes = append(h.owner.changes, Change{Seed, entry})
	}
}

// Remove takes back the entry with that key, if there is one.
func (h *Holder) Remove(key pipeline.Key) {
	if i := h.find(key); i >= 0 {
		h.owner.changes = append(h.owner.changes, Change{Remove, h.entries[i]})
		h.entries = slices.Delete(h.entries, i, i+1)
		h.forgetSeed(key)
	}
}

// Watch has a cell read in every round from now on. Keep the gauge: each call makes a new one.
func (h *Holder) Watch(cell pipeline.Cell) *Gauge {
	gauge := &Gauge{Cell: cell, Every: 1}
	h.gauges = append(h.gauges, gauge)
	return gauge
}

// Report publishes a figure, for results and metrics, until it is reported again.
func (h *Holder) Report(name string, value float64) {
	for i := range h.reports {
		if h.reports[i].Name == name {
			h.reports[i].Value = value
			return
		}
	}
	h.reports = append(h.reports, Report{name, value})
}

// Reports are the figures published so far.
func (h *Holder) Reports() []Report { return h.reports }

func (h *Holder) find(key pipeline.Key) int {
	for i := range h.entries {
		if h.entries[i].Key == key {
			return i
		}
	}
	return -1
}

func (h *Holder) seeded(key pipeline.Key) bool { return slices.Contains(h.seeds, key) }

func (h *Holder) forgetSeed(key pipeline.Key) {
	h.seeds = slices.DeleteFunc(h.seeds, func(seed pipeline.Key) bool { return seed == key })
}

func (h *Holder) release() {
	for len(h.entries) > 0 {
		h.Remove(h.entries[0].Key)
	}
}
