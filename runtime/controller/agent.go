package controller

import (
	"slices"
	"time"

	"p4fair/internal/parallel"
	"p4fair/runtime/controller/internal/probe"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/policy"
)

// A round, from the tick that begins it to the switch's answer:
//
//  1. Read. agent.tick finds the round due. Each of the agent's switches is polled for the gauges
//     that the policy watches, by probes or by RegisterEntry (package probe). The replies come in
//     through Session.PacketIn and Session.ReadDone, and reach the view when the round is decided.
//  2. Decide. Policy.Step runs when the last poll has ended, or after half a round without the
//     others. A poll that ends late serves the next round; until then its gauges have no reading.
//  3. Write. The entries that the policy sets go straight to each switch's ledger, where they
//     join those of sites, links and routes. device.write sends what the switch lacks as one batch.
//     Session.Written takes the answer and sends the next, so a switch has one write in flight,
//     and a slow one skips the values that were replaced in the meantime.
//
// Between rounds, Controller.advance installs and removes routes through the same ledgers. After a
// reload, a link's failure or a connection it first places the LSPs anew, and nothing is written
// until it has. All of this runs within the driver's calls, one at a time, so nothing here locks.
// In a large network, the work on each switch and each LSP is spread over the cores within a call.

// longestWait bounds how long a round waits for readings. It never waits for more than half
// of its own length.
const longestWait = 500 * time.Millisecond

// An agent runs one instance of a policy in rounds: read, decide, write.
type agent struct {
	controller *Controller
	policy     policy.Policy
	period     time.Duration
	switches   []*agentSwitch
	done       func(began time.Duration) // may be nil

	configured bool
	began      time.Duration // of the round that is under way
	next       time.Duration
	reading    bool // the round has not been decided yet
	awaited    int  // polls
}

// agentSwitch is one switch as one agent sees it.
type agentSwitch struct {
	agent  *agent
	device *device
	view   *view.Handle

	poll    probe.Poll
	session *Session // that the readings so far came from
	polls   int
	state   pollState
}

type pollState uint8

const (
	idle     pollState = iota
	awaited            // the round is waiting for it
	complete           // it has ended in time, and the view has yet to get it
	late               // the round went on without it
	kept               // it ended late, and serves the next round
)

func (a *agent) watch(d *device) *agentSwitch {
	w := &agentSwitch{agent: a, device: d, view: view.NewHandle(a.controller.config.Program, &d.ledger)}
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
	if !slices.ContainsFunc(a.switches, func(w *agentSwitch) bool { return w.device.online() }) {
		return
	}
	a.reading, a.awaited = true, 0
	a.eachSwitch((*agentSwitch).beginRound, func(w *agentSwitch) {
		if w.state == awaited {
			a.awaited++
			w.device.session.prober.Read(now, &w.poll, w.polled) // which never ends at once
		}
	})
	if a.awaited == 0 {
		a.decide(now)
	}
}

// eachSwitch may use several cores, so do must touch nothing but that switch's view, poll and ledger.
// Calls of the driver belong in `then`, which gets the switches in order.
func (a *agent) eachSwitch(do, then func(*agentSwitch)) {
	hops := 0
	for _, w := range a.switches {
		hops += len(w.view.Hops)
	}
	parallel.EachThen(len(a.switches), hops, func(i int) { do(a.switches[i]) }, func(i int) { then(a.switches[i]) })
}

// beginRound makes the switch's poll for this round. A switch that is still busy with an earlier one
// is left to finish it, so a slow switch is read less often and holds up no other.
func (w *agentSwitch) beginRound() {
	d := w.device
	if w.session != d.session {
		w.view.ForgetReadings()
		w.session, w.state, w.poll = d.session, idle, probe.Poll{}
	}
	if w.state != idle || !d.online() {
		w.view.BeginRound(w.polls, nil)
		if w.state == kept {
			w.poll.Deliver()
			w.state = idle
		}
		return
	}
	w.poll.Gauges = w.view.BeginRound(w.polls, w.poll.Gauges[:0])
	w.polls++
	if len(w.poll.Gauges) > 0 {
		w.state = awaited
		w.poll.Prepare()
	}
}

func (w *agentSwitch) polled(now time.Duration) {
	if w.state != awaited {
		w.state = kept
		return
	}
	w.state = complete
	if w.agent.awaited--; w.agent.awaited == 0 {
		w.agent.decide(now)
	}
}

func (a *agent) decide(now time.Duration) {
	a.stopWaiting()
	a.eachSwitch((*agentSwitch).deliver, func(*agentSwitch) {})
	a.policy.Step(now)
	a.eachSwitch(func(w *agentSwitch) { w.device.prepareWrite(now) }, func(w *agentSwitch) {
		w.collect()
		w.device.write(now)
	})
	if a.done != nil {
		a.done(a.began)
	}
}

func (w *agentSwitch) deliver() {
	if w.state == complete {
		w.poll.Deliver()
		w.state = idle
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
func (w *agentSwitch) receive(now time.Duration, number int, ipv4 []byte) {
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

// collect takes from the view the packets and warnings that the policy has left there.
func (w *agentSwitch) collect() {
	d, c := w.device, w.agent.controller
	for _, packet := range w.view.TakePackets() {
		if d.online() {
			d.session.sw.PacketOut(d.program().Control(packet.Port, packet.IPv4))
		}
	}
	for _, text := range w.view.TakeWarnings() {
		c.warnOnce(text)
	}
	c.noteFault(w.view.Fault())
}
