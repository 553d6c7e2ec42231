package result

import (
	"math"
	"time"

	"p4fair/internal/target"
	"p4fair/runtime/network"
)

// Recorder counts the packets of one run. Times count from the start of traffic, and may come in
// any order; those outside the run are ignored. Sizes are those of core-link frames, to which it adds
// the network's overhead. LSPs and links are indexes into the network's lists.
//
// It allocates when an LSP or link first carries something, not for each packet. Calls may be
// concurrent only if they concern different links, different LSPs, or different ends of an LSP.
type Recorder struct {
	network  *network.Network
	backend  string
	run      network.Run
	steps    int
	overhead int
	lsps     []lspCounts
	links    []LinkLog
	switches []dropCounts // of packets that were bound for no link
	states   []State
	stateOf  map[Sample]int // by its names alone
	warnings []string

	dropReadings []dropReading
}

// Whatever is not a tally or a span covers the time after warm-up.
type lspCounts struct {
	*Leaving
	*Arriving
	bestEffort bool // the file has it send some
	finite     flowLog
}

// A span is time within one step, and on one side of the warm-up's end. Packets are added up for
// the span of the latest, and booked when one comes from another.
type span struct {
	start, end time.Duration
	inWindow   bool
}

func (s span) has(at time.Duration) bool { return s.start <= at && at < s.end }

// tally is a sum for each step. It is nil while all are zero.
type tally []uint64

func (t tally) at(step int) uint64 {
	if t == nil {
		return 0
	}
	return t[step]
}

// Sample is the value of one of a policy's variables. LSP and Link are names, or empty.
type Sample struct {
	Name, LSP, Link string
	Value           float64
}

// NewRecorder starts the result of a run of n on a back end, "sim" or "lab".
func NewRecorder(n *network.Network, backend string) *Recorder {
	r := &Recorder{
		network: n, backend: backend, run: n.Run, steps: target.Steps(n.Run), overhead: n.Overhead,
		lsps: make([]lspCounts, len(n.LSPs)), links: make([]LinkLog, len(n.Links)),
		switches: make([]dropCounts, len(n.Switches)),
		states:   []State{}, stateOf: map[Sample]int{},
	}
	r.placeEnds()
	for i := range r.links {
		r.links[i].recorder = r
	}
	for _, source := range n.Traffic {
		counts := &r.lsps[source.LSP]
		counts.flows = append(counts.flows, make([]uint64, source.TCP)...)
		counts.bestEffort = counts.bestEffort || source.Class == network.BE
	}
	return r
}

// bookAll comes before anything is read.
func (r *Recorder) bookAll() {
	for i := range r.lsps {
		r.lsps[i].Leaving.book(0)
		r.lsps[i].Arriving.book(0)
		r.lsps[i].delay.flush()
	}
	for i := range r.links {
		r.links[i].book(0)
		r.links[i].queue.flush()
	}
}

func (r *Recorder) spanOf(at time.Duration) span {
	switch {
	case at < 0:
		return span{math.MinInt64, 0, false}
	case at >= r.run.Duration:
		return span{r.run.Duration, network.Forever, false}
	}
	start := at.Truncate(r.run.Step)
	end := min(start+r.run.Step, r.run.Duration)
	if at < r.run.Warmup {
		return span{start, min(end, r.run.Warmup), false}
	}
	return span{max(start, r.run.Warmup), end, true}
}

// PolicyState notes the policy's variables. Each step keeps the last value up to its end, so one
// call at the end of each step is enough.
func (r *Recorder) PolicyState(at time.Duration, samples ...Sample) {
	if at < 0 {
		return
	}
	step := min(int(max(at-1, 0)/r.run.Step), r.steps-1)
	for _, sample := range samples {
		names := Sample{Name: sample.Name, LSP: sample.LSP, Link: sample.Link}
		index, known := r.stateOf[names]
		if !known {
			index = len(r.states)
			r.stateOf[names] = index
			r.states = append(r.states, State{sample.Name, sample.LSP, sample.Link, blankSeries(r.steps)})
		}
		r.states[index].Series[step] = sixDigits(sample.Value)
	}
}

// Warn adds to the result's warnings, which start with the network's own. None is given twice.
func (r *Recorder) Warn(text string) { r.warnings = append(r.warnings, text) }

func (r *Recorder) inWindow(at time.Duration) bool { return r.run.Warmup <= at && at < r.run.Duration }

func (r *Recorder) add(t *tally, at time.Duration, amount uint64) {
	if amount == 0 || at < 0 || at >= r.run.Duration {
		return
	}
	if *t == nil {
		*t = make(tally, r.steps)
	}
	(*t)[at/r.run.Step] += amount
}
