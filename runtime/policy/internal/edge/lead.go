package edge

import (
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

const (
	// An LSP turns hungry at half its Burst. One window of slow start may fall just short of that, the
	// next shows it, and a third leaves before the answer is back: four halves.
	leadBursts = 2
	// leadTime is the time in which a lead is paid off.
	leadTime = 200 * time.Millisecond
	// slowStart is the most by which one window of TCP exceeds the last.
	slowStart = 2
	// leadPart is the most that a lead may take of a path's slowest link.
	leadPart = 0.25
	// floodMemory is for how long a flood gets no lead.
	floodMemory = 30 * time.Second
)

// lead is what a content LSP may send beyond its grant, until it has been told its share. TCP leaves
// slow start at its first loss, and far away it then takes minutes to grow.
//
// A deeper budget would not do. The switch keeps a debt as a time, so one window at an idle LSP's rate
// is a debt of many seconds, which would leave nothing of the budget that comes with a higher rate.
type lead struct {
	least    units.Rate
	share    units.Rate // when it was last hungry
	open     bool
	answerAt time.Duration // from when a grant answers the LSP's hunger
}

// leastLead is the rate of an idle LSP's lead.
func leastLead(lsp *network.LSP, c *Config) units.Rate {
	rate := units.RateOf(uint64(leadBursts*c.Burst), leadTime)
	for _, hop := range lsp.Hops {
		if hop.Out != nil {
			rate = min(rate, leadPart*hop.Out.Rate)
		}
	}
	return rate
}

// widen gives the terms that admit both the given ones and the lead. A far flow sends each window
// at once, so its average says little: the lead covers twice its highest round, up to its last share.
func (l *lead) widen(rate units.Rate, budget time.Duration, high units.Rate) (units.Rate, time.Duration) {
	if !l.open {
		return rate, budget
	}
	ahead := max(l.least, min(slowStart*high, l.share))
	wider := max(rate, ahead)
	return wider, time.Duration(max(float64(rate)*float64(budget), float64(ahead)*float64(leadTime)) / float64(wider))
}
