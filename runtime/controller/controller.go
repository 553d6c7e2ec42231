// Package controller makes switches carry a network's LSPs and enforce its policy.
//
// A Controller is a state machine with no clock, socket or goroutine. Its driver tells it the
// time, hands it what switches have said, and passes on what it asks of them. The same calls in
// the same order always give the same requests. `p4ctl run` drives it over gRPC, in real time.
package controller

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"p4fair/internal/parallel"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy"
)

// TickInterval is how often a driver must call Tick.
const TickInterval = 10 * time.Millisecond

// startGrace is how long a switch may take to turn up before the others go on without it.
const startGrace = time.Second

// Config is what a Controller is made from.
type Config struct {
	Network *network.Network
	Program *pipeline.Program  // nil for the built-in one
	Log     logrus.FieldLogger // nil for none
	// Only names the one switch whose agent this is. Empty means all of them.
	Only string
	// Observe has rates and drops read once a second, for Status.
	Observe bool
	// Marshalled has the updates of each WriteRequest come in wire form already. That is much
	// faster for a driver that only sends them on, but their fields cannot be read.
	Marshalled bool
	// SoundLanes checks that each link's bulk lane moves, and drains one in which lost time has
	// built up. It is for real links; a simulated one loses none.
	SoundLanes bool
	// RoundDone, if set, is called when a policy has decided a round that began at that time.
	RoundDone func(began time.Duration)
}

// Controller runs one network. It is not safe for concurrent use.
type Controller struct {
	config Config
	log    logrus.FieldLogger
	file   *network.Network // as planned
	model  *network.Network // as it is now, with failed links

	devices []*device // by switch index
	managed []*device // those that are not another agent's
	links   []*link   // one for both directions
	routes  routes

	policy   policy.Definition
	agents   []*agent
	fault    error // the first of this policy
	observer *observer

	connected bool          // some switch has been
	since     time.Duration // when the first was
	// unplaced says that bindings and views must be brought in line with the model.
	unplaced bool
	warnings []string
}

// New returns a controller with no switch connected.
func New(config Config) (*Controller, error) {
	if config.Network == nil {
		return nil, errors.New("a controller needs a network")
	}
	if config.Program == nil {
		config.Program = pipeline.Builtin()
	}
	config.Program = withAdditions(config.Program)
	if config.Log == nil {
		silent := logrus.New()
		silent.SetOutput(io.Discard)
		config.Log = silent
	}
	file := config.Network
	config.Network = nil // or a reload could not free it
	c := &Controller{config: config, log: config.Log}
	if config.Observe {
		c.observer = newObserver(c)
	}
	if err := c.Reload(0, file); err != nil {
		return nil, err
	}
	return c, nil
}

// Reload puts another network in force, and leaves alone whatever the two have in common.
// Switches are matched by name. A policy chosen by SetPolicy stays, unless the file's has changed.
// After an error, nothing has changed.
func (c *Controller) Reload(now time.Duration, next *network.Network) error {
	named := func(sw *network.Switch) bool { return sw.Name == c.config.Only }
	if c.config.Only != "" && !slices.ContainsFunc(next.Switches, named) {
		return fmt.Errorf("the network has no switch %q", c.config.Only)
	}
	chosen := c.policy
	if c.file == nil || next.Policy != c.file.Policy {
		var err error
		if chosen, err = c.lookUpPolicy(next.Policy); err != nil {
			return err
		}
	}
	retuned := c.file != nil && !maps.Equal(c.file.Tuning[chosen.Name], next.Tuning[chosen.Name])

	// No policy may learn what traffic is to come.
	file := *next
	file.Traffic, file.Events, file.Run, file.Warnings = nil, nil, network.Run{}, nil
	chips, err := chipsFor(&file, chosen)
	if err != nil {
		return err
	}
	c.file = &file
	c.matchDevices(now)
	c.useChips(now, chips)
	c.matchLinks()
	if chosen.Name != c.policy.Name || retuned {
		c.startPolicy(now, chosen)
	}
	c.remodel()
	c.advance(now)
	return nil
}

// SetPolicy changes the policy, with no break in forwarding unless a switch needs another Program.
func (c *Controller) SetPolicy(now time.Duration, name string) error {
	chosen, err := c.lookUpPolicy(name)
	if err != nil || name == c.policy.Name {
		return err
	}
	chips, err := chipsFor(c.file, chosen)
	if err != nil {
		return err
	}
	c.useChips(now, chips)
	c.startPolicy(now, chosen)
	c.advance(now)
	return nil
}

// Tick does whatever has come due.
func (c *Controller) Tick(now time.Duration) {
	for _, d := range c.managed {
		if d.online() {
			d.session.prober.Tick(now)
		}
		d.explainUnreadiness(now)
	}
	c.watchLinks(now)
	c.advance(now)
	for _, a := range c.agents {
		a.tick(now)
	}
	if c.observer != nil {
		c.observer.agent.tick(now)
	}
}

// advance takes the next steps towards the model, and writes them.
func (c *Controller) advance(now time.Duration) {
	if c.unplaced {
		c.unplaced = false
		c.placeBindings(now)
		c.arrangeViews(now)
	}
	c.advanceRoutes(now)
	changes := 0
	for _, d := range c.managed {
		changes += d.ledger.Changes()
	}
	parallel.EachThen(len(c.managed), changes, func(i int) { c.managed[i].prepareWrite(now) }, func(i int) { c.managed[i].write(now) })
}

// Ready reports whether traffic may start: each switch holds what it should and returns probes,
// and each link has been found up or down.
func (c *Controller) Ready() bool {
	return !c.unplaced &&
		!slices.ContainsFunc(c.managed, func(d *device) bool { return d.unreadiness() != nil }) &&
		!slices.ContainsFunc(c.links, (*link).unknown) &&
		!slices.ContainsFunc(c.routes.unfinished, func(r *route) bool { return r.carried() && !r.installed })
}

// pastGrace reports whether switches that have not turned up are no longer waited for.
func (c *Controller) pastGrace(now time.Duration) bool {
	return c.connected && now >= c.since+startGrace
}

// mostWarnings bounds the memory of a controller that runs for months.
const mostWarnings = 100

// Warnings are the latest things that went wrong in the network, oldest first, without repeats.
// They leave out the file's own warnings.
func (c *Controller) Warnings() []string { return slices.Clone(c.warnings) }

// warn is for an event, which is logged each time that it happens.
func (c *Controller) warn(text string) {
	if slices.Contains(c.warnings, text) {
		c.log.Warn(text)
	}
	c.warnOnce(text)
}

// warnOnce is for a state, which may be noticed again and again.
func (c *Controller) warnOnce(text string) {
	if !slices.Contains(c.warnings, text) {
		c.log.Warn(text)
		c.warnings = append(c.warnings[max(0, len(c.warnings)+1-mostWarnings):], text)
	}
}
