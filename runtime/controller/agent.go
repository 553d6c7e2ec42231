package controller

import (
	"slices"
	"time"

	"p4fair/runtime/controller/internal/probe"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/policy"
)

// longestWait bounds how long a round waits for readings. It never waits for more than half
// of its own length.
const longestWait = 500 * time.Millisecond

// An agent runs one instance of a policy in rounds: read, decide, write.
type agent struct {
	controller *Controller
	policy     policy.Policy
	period     time.Duration
	switches   []*watched
	done       func(began time.Duration) // may be nil

	configured bool
	began      time.Duration // of the round that is under way
	next       time.Duration
	reading    bool // the round has not been decided yet
	awaited    int  // sweeps
}

// watched is one switch as one agent sees it.
type watched struct {
	agent  *agent
	device *device
	view   view.Switch

	sweep   probe.Sweep
	session *Session // that the readings so far came from
	sweeps  int
	state   sweepState
}

type sweepState uint8

const (
	idle    sweepState = iota
	awaited            // the round is waiting for it
	late               // the round went on without it
	kept               // it ended late, and serves the next round
)

func (a *agent) watch(d *device) *watched {
	w := &watched{agent: a, device: d}
	a.switches = append(a.switches, w)
	return w
}

func (a *agent) tick(now time.Duration) {
	if a.reading && now >= a.began+min(a.period/2, longestWait) {
		a.decide(now)
	}
	if !a.configured || a.reading || now < a.next {
		return
	}
	// Rounds keep to a grid, so that they do not drift, and agents read at the same time.
	a.began, a.next = now, now-now%a.period+a.period
	if a.next < now+a.period/2 {
		a.next += a.period
	}
	if !slices.ContainsFunc(a.switches, func(w *watched) bool { return w.device.online() }) {
		return
	}
	a.reading, a.awaited = true, 0
	for _, w := range a.switches {
		w.read(now)
	}
	if a.awaited == 0 {
		a.decide(now)
	}
}

// read starts the switch's sweep for this round. A switch that is still busy with an earlier one
// is left to finish it, so a slow switch is read less often and holds up no other.
func (w *watched) read(now time.Duration) {
	d := w.device
	if w.session != d.session {
		w.view.ForgetReadings()
		w.session, w.state, w.sweep = d.session, idle, probe.Sweep{}
	}
	if w.state != idle || !d.online() {
		w.view.BeginRound(w.sweeps, nil)
		if w.state == kept {
			w.sweep.Deliver()
			w.state = idle
		}
		return
	}
	w.sweep.Gauges = w.view.BeginRound(w.sweeps, w.sweep.Gauges[:0])
	w.sweeps++
	if len(w.sweep.Gauges) > 0 {
		w.state = awaited
		w.agent.awaited++
		d.session.prober.Read(now, &w.sweep, w.swept)
	}
}

func (w *watched) swept(now time.Duration) {
	if w.state != awaited {
		w.state = kept
		return
	}
	w.sweep.Deliver()
	w.state = idle
	if w.agent.awaited--; w.agent.awaited == 0 {
		w.agent.decide(now)
	}
}

func (a *agent) decide(now time.Duration) {
	a.stopWaiting()
	a.policy.Step(now)
	for _, w := range a.switches {
		w.collect()
		w.device.write(now)
	}
	if a.done != nil {
		a.done(a.began)
	}
}

// stopWaiting ends the reading part of the round.
func (a *agent) stopWaiting() {
	a.reading = false
	for _, w := range a.switches {
		if w.state == awaited {
			w.state = late
			w.device.lateRounds++
		}
	}
}

// receive hands a control packet to the policy. The entries that it sets go with the next write.
func (w *watched) receive(now time.Duration, number int, ipv4 []byte) {
	if w == nil || !w.agent.configured {
		return
	}
	receiver, listens := w.agent.policy.(policy.Receiver)
	if port := w.view.Port(number); listens && port != nil {
		receiver.Receive(now, port, ipv4)
		for _, w := range w.agent.switches {
			w.collect()
		}
	}
}

// collect takes from the view all that the policy has asked for.
func (w *watched) collect() {
	d, c := w.device, w.agent.controller
	changes := w.view.TakeChanges()
	for i := range changes {
		switch change := &changes[i]; change.Kind {
		case view.Set:
			d.ledger.SetForPolicy(change.Entry)
		case view.Seed:
			d.ledger.Seed(change.Entry)
		case view.Remove:
			d.ledger.Remove(change.Entry.Key)
		}
	}
	for _, packet := range w.view.TakePackets() {
		if d.online() {
			d.session.sw.PacketOut(c.config.Program.Control(packet.Port, packet.IPv4))
		}
	}
	for _, text := range w.view.TakeWarnings() {
		c.warnOnce(text)
	}
}
