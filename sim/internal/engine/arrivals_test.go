package engine

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/internal/wire"
	"p4fair/runtime/network"
)

func TestArrivalsComeInOrderOfTimeAndThenOfLink(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const byteAMicrosecond = 8 * units.Mbps
		wires := make([]*wire.Wire[*packet], rapid.IntRange(1, 7).Draw(t, "links"))
		for i := range wires {
			wires[i] = wire.New(&network.Link{Rate: byteAMicrosecond, Buffer: 100}, func(*packet, wire.Transmission) {})
		}
		var a arrivals
		for turn := range time.Duration(3) {
			var want []arrival
			for _, w := range wires {
				at := turn * time.Second
				for _, bytes := range rapid.SliceOfN(rapid.IntRange(1, 3), 0, 6).Draw(t, "frames") {
					pkt := new(packet)
					w.Send(at, pkt, wire.Kind{}, bytes)
					at += time.Duration(bytes) * time.Microsecond
					want = append(want, arrival{Frame: pkt, Arrival: at})
				}
				a.add(w, at)
			}
			slices.SortStableFunc(want, func(a, b arrival) int { return cmp.Compare(a.Arrival, b.Arrival) })
			if got := a.take(); !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}
