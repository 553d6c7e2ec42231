package wpmm_test

import (
	"fmt"
	"testing"

	"p4fair/algorithms/units"
	"p4fair/algorithms/wpmm"
)

// path is an LSP's state on each of its links.
type path []*wpmm.LSP

func join(weight float64, links ...*wpmm.Link) path {
	var p path
	for _, link := range links {
		p = append(p, link.Join(weight))
	}
	return p
}

// signal is one round trip of a source that asks for this rate.
func (p path) signal(rate units.Rate) units.Rate {
	for _, lsp := range p {
		rate = lsp.Forward(rate)
	}
	for _, lsp := range p {
		lsp.Backward(rate)
	}
	return rate
}

func Example() {
	link := &wpmm.Link{Capacity: 100 * units.Mbps, Reservable: 95 * units.Mbps}
	small, light, heavy := link.Join(1), link.Join(1), link.Join(3)
	light.Reserve(10 * units.Mbps)
	round := func(lsp *wpmm.LSP, wish units.Rate) units.Rate {
		rate := lsp.Forward(wish)
		lsp.Backward(rate)
		return rate
	}
	fmt.Println(round(small, 10*units.Mbps), round(light, units.Unlimited()), round(heavy, units.Unlimited()))
	// Output: 10M 30M 60M
}

// Section 3.3.3.2: a fourth LSP joins link B, and one round each settles all four.
func TestWorkedExample(t *testing.T) {
	a, b := &wpmm.Link{Capacity: 150}, &wpmm.Link{Capacity: 150}
	expect := func(name string, p path, want units.Rate) {
		t.Helper()
		if got := p.signal(units.Unlimited()); got != want {
			t.Errorf("%s got %g, want %g", name, got, want)
		}
	}
	one, two, three := join(1, a, b), join(1, a), join(1, b)
	expect("LSP 1", one, 75)
	expect("LSP 2", two, 75)
	expect("LSP 3", three, 75)

	four := join(1, b)
	for range 2 {
		expect("LSP 4", four, 50)
		expect("LSP 1", one, 50)
		expect("LSP 2", two, 100)
		expect("LSP 3", three, 50)
	}
}

func TestReservationsStayWithinTheLimit(t *testing.T) {
	link := &wpmm.Link{Capacity: 100, Reservable: 95}
	first, second := link.Join(1), link.Join(1)
	if !first.Reserve(60) || !second.Reserve(35) {
		t.Fatal("60 and 35 must fit in 95")
	}
	if second.Reserve(36) {
		t.Error("60 and 36 fit in 95")
	}
	path{first}.signal(units.Unlimited())
	if got := (path{second}).signal(units.Unlimited()); got != 37.5 {
		t.Errorf("after a refusal the LSP got %g, want its old 35 and half of the other 5", got)
	}
	first.Leave()
	if !second.Reserve(95) {
		t.Error("an LSP that left still holds its reservation")
	}
}

func TestAnUnusedMinimumIsLent(t *testing.T) {
	link := &wpmm.Link{Capacity: 100, Reservable: 95}
	quiet, busy := join(1, link), join(1, link)
	quiet[0].Reserve(60)
	quiet.signal(10)
	if got := busy.signal(units.Unlimited()); got != 90 {
		t.Errorf("the busy LSP got %g, want 90", got)
	}
	if got := quiet.signal(units.Unlimited()); got != 80 {
		t.Errorf("the lender got %g at its first asking, want 60 and half of 40", got)
	}
}

func TestARiseIsSharedEvenlyWhenAllAskAtOnce(t *testing.T) {
	link := &wpmm.Link{Capacity: 100}
	var paths []path
	for range 10 {
		paths = append(paths, join(1, link))
	}
	for _, p := range paths {
		p.signal(units.Unlimited())
	}
	link.Capacity = 110
	for i, p := range paths {
		if got := p[0].Forward(units.Unlimited()); got != 11 {
			t.Errorf("LSP %d got %g, want 11", i, got)
		}
	}
}
