package view

import (
	"testing"
	"time"

	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

func TestWhatGrewDuringAPauseIsNotNew(t *testing.T) {
	sw := NewHandle(nil, new(ledger.Ledger))
	sw.Arrange(&network.Switch{}, nil)
	gauge := sw.Watch(pipeline.Drops(0))
	for round, step := range []struct {
		every        int
		cell, growth uint64
		ok           bool
	}{{1, 0, 0, false}, {1, 5, 5, true}, {0, 50, 0, false}, {0, 90, 0, false}, {1, 90, 0, false}, {1, 92, 2, true}} {
		gauge.Every = step.every
		now := time.Duration(round) * 100 * time.Millisecond
		for _, due := range sw.BeginRound(round, nil) {
			Record(due, now, step.cell, pipeline.Clock(now.Microseconds()))
		}
		if growth, _, ok := gauge.Growth(); growth != step.growth || ok != step.ok {
			t.Errorf("round %d: growth %d, %t; want %d, %t", round, growth, ok, step.growth, step.ok)
		}
	}
}
