package target

import (
	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

// sources knows which entries of the traffic plan are sending.
type sources struct {
	plan  []network.Traffic
	on    []bool  // by entry
	byLSP [][]int // entries
}

func newSources(n *network.Network) *sources {
	s := &sources{n.Traffic, make([]bool, len(n.Traffic)), make([][]int, len(n.LSPs))}
	for entry, source := range n.Traffic {
		s.byLSP[source.LSP] = append(s.byLSP[source.LSP], entry)
	}
	return s
}

// demand is what an LSP asks of the contract. Best-effort traffic does not count, nor does
// real-time traffic beyond its policed rate.
func (s *sources) demand(lsp *network.LSP) units.Rate {
	var offered [network.EF + 1]units.Rate
	for _, entry := range s.byLSP[lsp.Index] {
		switch source := &s.plan[entry]; {
		case !s.on[entry]:
		case source.TCP > 0:
			offered[source.Class] = units.Unlimited()
		default:
			offered[source.Class] += source.UDP
		}
	}
	return offered[network.AF] + policed(offered[network.EF], lsp.EF) + policed(offered[network.RT], lsp.RT)
}

func policed(offered, reserved units.Rate) units.Rate {
	if reserved == 0 { // carried as af
		return offered
	}
	return min(offered, reserved)
}
