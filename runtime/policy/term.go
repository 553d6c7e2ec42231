package policy

import (
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy/internal/signalling"
)

var (
	termBuckets = network.Knob{Name: "buckets", Kind: network.CountKnob, Default: 256, Min: 1, Max: pipeline.MaxBuckets,
		Doc: "TQMS's phantom queues on each port"}
	termLow = network.Knob{Name: "lbe_low", Kind: network.TimeKnob, Default: 0.003, Min: 0, Max: 10,
		Doc: "the queue that any LBE packet may join"}
	termHigh = network.Knob{Name: "lbe_high", Kind: network.TimeKnob, Default: 0.03, Min: 0, Max: 10,
		Doc: "the queue that no LBE packet may join"}
	termKnee = network.Knob{Name: "knee", Default: 0.05, Min: 0.001, Max: 10,
		Doc: "the ratio of a bucket's LBE to its BBE at which its threshold is half way between those"}
	termQuantum = network.Knob{Name: "quantum", Default: 0.0005, Min: 0.0001, Max: 0.1,
		Doc: "the least quantum: the part of a link that a bucket may send as LBE without it counting"}
	termMemory = network.Knob{Name: "bucket_memory", Kind: network.TimeKnob, Default: 0.05, Min: 0.001, Max: 1,
		Doc: "how much BBE traffic, in the link's time, a bucket's ratio is taken over"}
	termEncoding = encodingKnob("erspec", "tspec")

	termDefaults = network.Tuning{rateDepth.Name: 0.5, rateQueue.Name: 0.04, rateDrain.Name: 2}
)

var termPolicy = Definition{
	Name:    "term",
	Summary: "wpmm's rate marks packets, and the core drops those beyond it first",
	Knobs: explicitKnobs(termDefaults, wpmmReach, wpmmReservable, wpmmLosses, wpmmRetry, termEncoding,
		termBuckets, termLow, termHigh, termKnee, termQuantum, termMemory),
	New:    newTERM,
	Period: explicitRound,
	check:  eachLSPCompetes,
}

func newTERM(t network.Tuning) Policy {
	tqms := pipeline.TQMS{
		Buckets: t.Count(termBuckets), Low: t.Time(termLow), High: t.Time(termHigh),
		Knee: t.Number(termKnee), Quantum: t.Number(termQuantum), Memory: t.Time(termMemory),
	}
	config := signallingConfig(t, pipeline.Profile, termEncoding)
	config.Queue = func(port *view.Port) pipeline.Entry { return pipeline.TQMSPort(port.Link, tqms) }
	config.Source.CurbFloods = true
	config.AcksFirst = true // in the thesis, a bucket of acknowledgements waits behind no other's queue
	return signalling.New(config)
}
