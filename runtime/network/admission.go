package network

import (
	"fmt"

	"p4fair/algorithms/units"
)

// admissible is the part of a link's rate that guarantees may add up to.
const admissible = 0.95

// exceeds forgives the rounding in a sum of rates that is meant to be exactly at the bound.
func exceeds(rate, bound units.Rate) bool { return rate > bound*(1+1e-12) }

// booking is the guarantees on one link.
type booking struct {
	link  *Link
	total units.Rate
	lsps  []*LSP
}

// overbooked lists the links whose guarantees do not fit.
func (n *Network) overbooked() []booking {
	bookings := make([]booking, len(n.Links))
	for _, lsp := range n.LSPs {
		for _, hop := range lsp.Hops {
			if hop.Out != nil && lsp.Guarantee > 0 {
				b := &bookings[hop.Out.Index]
				b.link, b.total, b.lsps = hop.Out, b.total+lsp.Guarantee, append(b.lsps, lsp)
			}
		}
	}
	var over []booking
	for _, b := range bookings {
		if b.link != nil && exceeds(b.total, admissible*b.link.Rate) {
			over = append(over, b)
		}
	}
	return over
}

func (b booking) String() string {
	shares := make([]string, len(b.lsps))
	for i, lsp := range b.lsps {
		shares[i] = fmt.Sprintf("%s (%v)", lsp.Name, lsp.Guarantee)
	}
	return fmt.Sprintf("the guarantees on the link from %s to %s add up to %v, more than %g%% of its %v: %s",
		b.link.From.Name, b.link.To.Name, b.total, 100*admissible, b.link.Rate, listSome(shares))
}

// admit refuses each overbooked link, at the guarantee that is first too much for it.
func (b *builder) admit() {
	for _, over := range b.network.overbooked() {
		var booked units.Rate
		for _, lsp := range over.lsps {
			if booked += lsp.Guarantee; over.link.Rate > 0 && exceeds(booked, admissible*over.link.Rate) {
				b.lspPlaces[lsp.Index].guarantee.Faultf("%v", over)
				break
			}
		}
	}
}
