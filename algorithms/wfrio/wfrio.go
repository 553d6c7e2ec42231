// Package wfrio computes the weights of Tsunekawa's "Weighted Fair RIO (WF-RIO) for Fair AF
// Bandwidth Allocation in a DiffServ-Capable MPLS Network". A congested port multiplies RIO's
// drop probability by a weight for each LSP, so that TCP traffic shares the port in proportion
// to the guarantees. Equation numbers are the paper's.
package wfrio

import (
	"math"

	"p4fair/algorithms/units"
)

// LSP is what a port measured of one LSP over one interval.
type LSP struct {
	Assured units.Rate // c − e, the guarantee less the EF rate; above zero
	In, Out units.Rate // a and b, the AF traffic in and out of profile
	Weight  float64    // w, in force during the interval
}

// ratio is r of Equation 5a.
func (l LSP) ratio() float64 { return float64((l.In + l.Out) / l.Assured) }

// unweighted is the LSP as it would have been under plain RIO (Equations 15 and 16). TCP's rate
// goes as one over the root of its loss, so the weight has divided the rate by √w. Equation 15
// turns negative for a small weight, which no rate can.
func (l LSP) unweighted() (ratio, out float64) {
	root := math.Sqrt(l.Weight)
	return l.ratio() * root, max(float64(l.In+l.Out)*root-float64(l.In), 0)
}

// Index is the fairness index of Equation 5. It is 1 when every LSP gets the same multiple of
// its assured rate, and 1/n when one of n gets everything.
func Index(lsps []LSP) float64 {
	var sum, squares float64
	for _, lsp := range lsps {
		r := lsp.ratio()
		sum += r
		squares += r * r
	}
	if squares == 0 {
		return 1
	}
	return sum * sum / (float64(len(lsps)) * squares)
}

// Weights is Equation 17, which is Equation 6 while every weight is 1: the weights that even
// out the ratios and drop as many packets in all as plain RIO would. Each is kept between
// 1/limit and limit, because an LSP that does not answer to loss would push its own without end.
func Weights(lsps []LSP, limit float64) []float64 {
	var outs, weightedOuts float64
	for _, lsp := range lsps {
		r, out := lsp.unweighted()
		outs += out
		weightedOuts += r * r * out
	}
	weights := make([]float64, len(lsps))
	for i, lsp := range lsps {
		weights[i] = 1 // with nothing out of profile there is nothing to share
		if weightedOuts > 0 {
			r, _ := lsp.unweighted()
			weights[i] = min(max(r*r*outs/weightedOuts, 1/limit), limit)
		}
	}
	return weights
}
