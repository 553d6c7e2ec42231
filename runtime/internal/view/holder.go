package view

import (
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/pipeline"
)

// Holder keeps the entries, gauges and reports of a hop, a port or a switch. They go when their
// holder goes, so a policy has nothing to clean up. A key must have only one holder on a switch.
type Holder struct {
	owner     *Switch
	entries   []*ledger.Row        // no two with one key
	positions map[pipeline.Key]int // of every entry, once there have been more than fewEntries
	gauges    []*Gauge
	reports   []*Report
}

// fewEntries are found faster by a search than in a map.
const fewEntries = 8

// Report is one figure of a policy's own state, such as a weight or a window.
type Report struct {
	Name  string
	Value float64
}

// Set has the switch hold an entry, in place of any with the same key. Setting what is already
// set costs no write.
func (h *Holder) Set(entry pipeline.Entry) {
	if entry == (pipeline.Entry{}) {
		return
	}
	if i := h.find(entry.Key); i < 0 {
		h.add(h.owner.ledger.SetForPolicy(&entry))
	} else if !h.owner.ledger.Replace(h.entries[i], &entry) {
		h.entries[i] = h.owner.ledger.SetForPolicy(&entry)
	}
}

// Seed gives a first value, for use until the policy knows better. What an earlier controller
// left on the switch is kept instead, so that a restart disturbs no traffic.
func (h *Holder) Seed(entry pipeline.Entry) {
	if entry != (pipeline.Entry{}) && h.find(entry.Key) < 0 {
		h.add(h.owner.ledger.Seed(&entry))
	}
}

// Remove takes back the entry with that key, if there is one.
func (h *Holder) Remove(key pipeline.Key) {
	i, last := h.find(key), len(h.entries)-1
	if i < 0 {
		return
	}
	h.owner.ledger.Remove(key)
	if h.positions != nil {
		h.positions[h.entries[last].Key()] = i
		delete(h.positions, key)
	}
	h.entries[i], h.entries = h.entries[last], h.entries[:last]
}

// Watch has a cell read in every round from now on. Keep the gauge: each call makes a new one.
func (h *Holder) Watch(cell pipeline.Cell) *Gauge {
	if cell == noCell || h.owner == nil {
		return &Gauge{Cell: cell, Every: 1}
	}
	gauge := h.owner.newGauge(cell)
	h.gauges = append(h.gauges, gauge)
	return gauge
}

// Report publishes a figure, for results and metrics, until it is reported again.
func (h *Holder) Report(name string, value float64) { Reported(h, name).Value = value }

// Reported gives the report with that name, which it publishes if there is none. To keep it and set its
// Value is the quick way to report in every round.
func Reported(h *Holder, name string) *Report {
	for _, report := range h.reports {
		if report.Name == name {
			return report
		}
	}
	report := &Report{Name: name}
	h.reports = append(h.reports, report)
	return report
}

// Reports are the figures published so far.
func (h *Holder) Reports() (reports []Report) {
	for _, report := range h.reports {
		reports = append(reports, *report)
	}
	return reports
}

func (h *Holder) find(key pipeline.Key) int {
	if h.positions != nil {
		if i, ok := h.positions[key]; ok {
			return i
		}
		return -1
	}
	// The first that a policy sets are those that it leaves alone.
	for i := len(h.entries) - 1; i >= 0; i-- {
		if h.entries[i].Key() == key {
			return i
		}
	}
	return -1
}

func (h *Holder) add(row *ledger.Row) {
	h.entries = append(h.entries, row)
	if h.positions == nil && len(h.entries) > fewEntries {
		h.positions = map[pipeline.Key]int{}
	}
	for i := len(h.positions); h.positions != nil && i < len(h.entries); i++ {
		h.positions[h.entries[i].Key()] = i
	}
}

func (h *Holder) release() {
	for _, row := range h.entries {
		h.owner.ledger.Remove(row.Key())
	}
	h.entries, h.positions = nil, nil
}
