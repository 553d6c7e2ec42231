// Package engine is the simulator behind package sim: switches, wires and hosts on one virtual clock.
package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"p4fair/internal/result"
	"p4fair/internal/tofinomodel"
	"p4fair/internal/wire"
	"p4fair/runtime/controller"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// Options adjusts a run. The zero value is ready to use.
type Options struct {
	Program *pipeline.Program  // nil for the built-in one
	PcapDir string             // if set, it gets a capture of each link
	Log     logrus.FieldLogger // the controller's; nil for none
	// Progress is told how much traffic time has passed, after each 10 ms of it.
	Progress func(done time.Duration)
	// Drop, if set, sees the headers of each frame that a switch sends into a link while traffic
	// runs, and returns true to lose the frame. Tests inject faults with it.
	Drop func(at time.Duration, link *network.Link, head []byte) bool
	// TofinoModel chooses, for tests, what is not known of a chip. Frames are always padded.
	TofinoModel tofinomodel.Settings
	// Plain does without all that is only for speed, for tests: long turns, looking ahead, and the switches' shortcuts.
	Plain bool
}

const progressInterval = 10 * time.Millisecond

// simulation is the state of one run. Its clock starts with the switches; traffic starts at origin.
type simulation struct {
	network *network.Network
	options Options
	now     time.Duration // which every island has reached
	origin  time.Duration
	longest time.Duration // turn
	seeds   *rand.PCG     // gives each part a random stream of its own
	// Islands share the recorder: each link, and each end of an LSP, is one island's to record.
	recorder *result.Recorder

	islands    []*island
	nodes      []*node
	links      []*link
	crossings  []*link // those between islands
	wires      *wire.Core[*packet]
	controller *controller.Controller
	compiled   sync.Map // as the package's, for the user's own program
}

// Run programs the switches, runs the traffic for n.Run.Duration, and returns what it measured.
func Run(ctx context.Context, n *network.Network, options Options) (*result.Result, error) {
	if err := checkTCP(n); err != nil {
		return nil, err
	}
	s, err := newSimulation(n, options)
	if err != nil {
		return nil, err
	}
	if err := s.setUp(ctx); err != nil {
		return nil, err
	}
	if err := s.openCaptures(); err != nil {
		return nil, err
	}
	if err := errors.Join(s.runTraffic(ctx), s.closeCaptures()); err != nil {
		return nil, err
	}
	for _, text := range s.controller.Warnings() {
		s.recorder.Warn(text)
	}
	return s.recorder.Finish(), nil
}

func newSimulation(n *network.Network, options Options) (*simulation, error) {
	if options.Program == nil {
		options.Program = pipeline.Builtin()
	}
	s := &simulation{
		network: n, options: options, origin: never,
		seeds: rand.NewPCG(n.Run.Seed, n.Run.Seed), recorder: result.NewRecorder(n, "sim"),
	}
	s.addNodes(s.addIslands())
	s.addLinks()
	s.longest = s.longestTurn()
	return s, s.addController()
}

// setUp runs the controller until the network is ready, and chooses when traffic starts.
func (s *simulation) setUp(ctx context.Context) error {
	for limit := setupLimit(s.network); !s.controller.Ready(); {
		if s.now >= limit {
			return s.whyNotReady()
		}
		if err := s.runUntil(ctx, s.now+controller.TickInterval); err != nil {
			return err
		}
	}
	// On a whole second, the controller's rounds keep the same phase to the plan in every network.
	s.origin = (s.now + siteLead(s.network)).Truncate(time.Second) + time.Second
	return nil
}

func (s *simulation) runTraffic(ctx context.Context) error {
	sources := s.addTraffic()
	if err := s.followPlan(ctx); err != nil {
		return err
	}
	for _, source := range sources {
		source.drain()
	}
	for _, l := range s.links {
		l.wire.Advance(s.now)
	}
	return nil
}

// followPlan runs to the end, pausing for each event and at the end of each step.
func (s *simulation) followPlan(ctx context.Context) error {
	run, events, drops := s.network.Run, s.network.Events, s.newDropReader()
	for at := time.Duration(0); at < run.Duration; {
		at += min(run.Step, run.Duration-at)
		for ; len(events) > 0 && events[0].At < at; events = events[1:] {
			if err := drops.runUntil(ctx, events[0].At); err != nil {
				return err
			}
			if err := s.apply(events[0]); err != nil {
				return fmt.Errorf("the event at %v: %w", events[0].At, err)
			}
		}
		if err := drops.runUntil(ctx, at); err != nil {
			return err
		}
		for _, sample := range s.controller.PolicyState() {
			s.recorder.PolicyState(at, result.Sample(sample))
		}
	}
	drops.finish()
	return nil
}

func (s *simulation) apply(event network.Event) error {
	s.wires.Apply(s.now, event)
	switch {
	case event.Policy != "":
		if err := s.controller.SetPolicy(s.now, event.Policy); err != nil {
			return err
		}
		return s.connect()
	case event.Rate > 0:
		return s.controller.Reload(s.now, s.wires.Links.Told())
	}
	return nil // the controller has to notice a failure or a repair
}

// runUntil does all that is due before end.
func (s *simulation) runUntil(ctx context.Context, end time.Duration) error {
	for s.now < end {
		if err := ctx.Err(); err != nil {
			return err
		}
		turnEnd := s.now.Truncate(quantum) + quantum
		if s.now%quantum == 0 {
			s.runController()
			if err := s.controller.Err(); err != nil {
				return err
			}
			turnEnd = s.quietUntil()
		}
		s.runIslands(min(end, turnEnd))
		if s.options.Progress != nil && s.now >= s.origin && s.now%progressInterval == 0 {
			s.options.Progress(s.now - s.origin)
		}
	}
	return nil
}
