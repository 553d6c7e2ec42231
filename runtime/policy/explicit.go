package policy

import (
	"fmt"
	"time"

	"p4fair/runtime/network"
	"p4fair/runtime/policy/internal/edge"
)

// The knobs that wpfra, hose, wpmm and term have in common. A policy may give one another default.
var (
	rateInterval = network.Knob{Name: "interval", Kind: network.TimeKnob, Default: 0.1, Min: 0.01, Max: 10,
		Doc: "time between measurements, and between the messages for busy traffic"}
	rateIdleInterval = network.Knob{Name: "idle_interval", Kind: network.TimeKnob, Default: 10, Min: 0.01, Max: 3600,
		Doc: "time between the messages for idle traffic"}
	rateOverhead = network.Knob{Name: "overhead", Default: 0.02, Min: 0.0001, Max: 1000,
		Doc: "the part of its traffic's rate that signalling may add; slower traffic signals less often"}
	rateUtilization = network.Knob{Name: "utilization", Default: 1, Min: 0.1, Max: 1,
		Doc: "the part of a link that is shared out"}
	rateQueue = network.Knob{Name: "queue", Kind: network.TimeKnob, Default: 0.01, Min: 0, Max: 10,
		Doc: "the queue beyond which a link gives out less than its rate"}
	rateDrain = network.Knob{Name: "drain", Kind: network.TimeKnob, Default: 1, Min: 0.1, Max: 3600,
		Doc: "the time in which it tries to clear the rest"}
	rateDepth = network.Knob{Name: "depth", Kind: network.TimeKnob, Default: 0.1, Min: 0, Max: 60,
		Doc: "how far an LSP may run ahead of its rate at the edge"}
	rateBurst = network.Knob{Name: "burst", Kind: network.CountKnob, Default: 32_000, Min: 3000, Max: 1e9,
		Doc: "the least that the depth comes to, in bytes"}
	rateFloor = network.Knob{Name: "floor", Kind: network.RateKnob, Default: 10e3, Min: 2e3, Max: 1e12,
		Doc: "the rate that an idle LSP keeps"}
	rateHeadroom = network.Knob{Name: "headroom", Default: 0.25, Min: 0.01, Max: 100,
		Doc: "the part by which a content LSP may exceed what it has been using"}
	rateMemory = network.Knob{Name: "memory", Kind: network.TimeKnob, Default: 0.5, Min: 0, Max: 3600,
		Doc: "the time over which an LSP's use is averaged"}
	rateRelax = network.Knob{Name: "relax", Default: 0.9, Min: 0, Max: 1,
		Doc: "a hungry LSP that stays below this part of its rate becomes content"}
	rateHold = network.Knob{Name: "hold", Kind: network.TimeKnob, Default: 2, Min: 0.01, Max: 3600,
		Doc: "how long it must stay below"}
)

// explicitKnobs lists the common knobs, with other defaults by name, and then a policy's own.
func explicitKnobs(defaults network.Tuning, own ...network.Knob) []network.Knob {
	knobs := append([]network.Knob{
		rateInterval, rateIdleInterval, rateOverhead, rateUtilization, rateQueue, rateDrain,
		rateDepth, rateBurst, rateFloor, rateHeadroom, rateMemory, rateRelax, rateHold,
	}, own...)
	for i, knob := range knobs {
		knobs[i].Default = defaults.Number(knob)
	}
	return knobs
}

func explicitRound(t network.Tuning) time.Duration { return t.Time(rateInterval) }

func sourceConfig(t network.Tuning, enforce edge.Enforcer) edge.Config {
	return edge.Config{
		Enforce: enforce, Depth: t.Time(rateDepth), Burst: t.Count(rateBurst),
		Headroom: t.Number(rateHeadroom), Floor: t.Rate(rateFloor), Memory: t.Time(rateMemory),
		Relax: t.Number(rateRelax), Hold: t.Time(rateHold),
	}
}

func paceConfig(t network.Tuning) edge.Pace {
	return edge.Pace{Interval: t.Time(rateInterval), Idle: t.Time(rateIdleInterval), Overhead: t.Number(rateOverhead)}
}

func targetConfig(t network.Tuning) edge.Target {
	return edge.Target{Utilization: t.Number(rateUtilization), Queue: t.Time(rateQueue), Drain: t.Time(rateDrain)}
}

// customersAreNotPooled warns if a customer gains by having several LSPs on one link. Those for
// which pooled gives the same answer share a weight.
func customersAreNotPooled[Pool comparable](what string, pooled func(*network.LSP) Pool) func(*network.Network) []string {
	type use struct {
		customer *network.Customer
		link     *network.Link
	}
	return func(net *network.Network) []string {
		first := map[use]*network.LSP{}
		for _, lsp := range net.LSPs {
			for _, hop := range lsp.Hops {
				other := first[use{lsp.Customer, hop.Out}]
				switch {
				case hop.Out == nil || lsp.Customer.Cross:
				case other == nil:
					first[use{lsp.Customer, hop.Out}] = lsp
				case pooled(other) != pooled(lsp):
					return []string{fmt.Sprintf("the policy gives a customer's weight to each of its %s, so %s and %s each have it on %s",
						what, other.Name, lsp.Name, hop.Out.Name())}
				}
			}
		}
		return nil
	}
}

var (
	eachLSPCompetes  = customersAreNotPooled("LSPs", func(lsp *network.LSP) *network.LSP { return lsp })
	eachSiteCompetes = customersAreNotPooled("sites", func(lsp *network.LSP) *network.Site { return lsp.From })
)
