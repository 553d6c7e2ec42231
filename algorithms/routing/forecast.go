package routing

import (
	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
)

// forecast tells in constant time what share an LSP could expect on a link.
//
// Water-filling gives a newcomer at least its weight's part of the link. It also gives at least
// its part, among the LSPs that press on this link, of what is left by those that a peak or
// another link holds down. The forecast is the larger of those two bounds.
type forecast struct {
	problem    contract.Problem
	links      []linkLoad
	held       []hold  // by LSP
	byCustomer [][]int // LSP numbers
}

// hold says what limits an LSP. The zero value is for one that has just moved, and may press anywhere.
type hold struct {
	known      bool
	bottleneck int
	excess     units.Rate
}

func (h hold) presses(link int) bool { return !h.known || h.bottleneck == link }

type linkLoad struct {
	capacity, bookable units.Rate
	guaranteed         units.Rate
	settled            units.Rate // the excess of the LSPs that do not press here
	all, pressing      rivals
}

// rivals is the weight that competes on a link, as the customer whose turn it is sees it.
type rivals struct {
	customers float64 // of the other customers
	own       float64 // of its own LSPs
	ownCount  int
}

func (r *rivals) part(customerWeight, lspWeight float64) units.Rate {
	return units.Rate(customerWeight / (max(0, r.customers) + customerWeight) * lspWeight / (max(0, r.own) + lspWeight))
}

func newForecast(problem contract.Problem, allocation contract.Allocation, bookable float64) *forecast {
	f := &forecast{
		problem: problem, links: make([]linkLoad, len(problem.Capacity)),
		held: make([]hold, len(problem.LSPs)), byCustomer: make([][]int, len(problem.CustomerWeight)),
	}
	for link, capacity := range problem.Capacity {
		const rounding = 1 + 1e-12 // so that guarantees which add up to just the bound fit
		f.links[link] = linkLoad{capacity: capacity, bookable: units.Rate(bookable) * capacity * rounding}
	}
	for i, lsp := range problem.LSPs {
		f.held[i] = hold{known: true, bottleneck: allocation.Bottleneck[i], excess: max(0, allocation.Share[i]-lsp.Guarantee)}
		f.byCustomer[lsp.Customer] = append(f.byCustomer[lsp.Customer], i)
	}
	for customer, lsps := range f.byCustomer {
		for _, i := range lsps {
			f.put(i)
		}
		f.endTurn(customer)
	}
	return f
}

// turns goes through the LSPs customer by customer, which spares each link a table of customers.
func (f *forecast) turns(yield func(lsp int) bool) {
	for customer, lsps := range f.byCustomer {
		f.startTurn(customer)
		for _, i := range lsps {
			if !yield(i) {
				return
			}
		}
		f.endTurn(customer)
	}
}

func (f *forecast) startTurn(customer int) {
	for _, i := range f.byCustomer[customer] {
		f.eachRivalry(i, func(r *rivals) {
			if r.ownCount == 0 {
				r.customers -= f.problem.CustomerWeight[customer]
			}
			r.own, r.ownCount = r.own+f.problem.LSPs[i].Weight, r.ownCount+1
		})
	}
}

func (f *forecast) endTurn(customer int) {
	for _, i := range f.byCustomer[customer] {
		f.eachRivalry(i, func(r *rivals) {
			if r.ownCount > 0 {
				*r = rivals{customers: r.customers + f.problem.CustomerWeight[customer]}
			}
		})
	}
}

func (f *forecast) eachRivalry(lsp int, visit func(*rivals)) {
	for _, link := range f.problem.LSPs[lsp].Links {
		if visit(&f.links[link].all); f.held[lsp].presses(link) {
			visit(&f.links[link].pressing)
		}
	}
}

// lift takes an LSP off its links, and put lays it on them, during its customer's turn.
func (f *forecast) lift(lsp int) { f.add(lsp, -1) }
func (f *forecast) put(lsp int)  { f.add(lsp, +1) }

func (f *forecast) add(i, sign int) {
	lsp := &f.problem.LSPs[i]
	for _, link := range lsp.Links {
		if f.links[link].guaranteed += units.Rate(sign) * lsp.Guarantee; !f.held[i].presses(link) {
			f.links[link].settled += units.Rate(sign) * f.held[i].excess
		}
	}
	f.eachRivalry(i, func(r *rivals) {
		if r.own, r.ownCount = r.own+float64(sign)*lsp.Weight, r.ownCount+sign; r.ownCount == 0 {
			r.own = 0
		}
	})
}

// expect is the share of a lifted LSP on the link. It is 0 if its guarantee does not fit there.
func (f *forecast) expect(lsp *contract.LSP, link int) units.Rate {
	load := &f.links[link]
	if lsp.Guarantee > 0 && load.guaranteed+lsp.Guarantee > load.bookable {
		return 0
	}
	spare, weight := max(0, load.capacity-load.guaranteed-lsp.Guarantee), f.problem.CustomerWeight[lsp.Customer]
	share := lsp.Guarantee + max(spare*load.all.part(weight, lsp.Weight), (spare-load.settled)*load.pressing.part(weight, lsp.Weight))
	if lsp.Peak > 0 {
		share = min(share, lsp.Peak)
	}
	return min(share, lsp.Demand)
}
