package engine

import (
	"errors"
	"fmt"
	"strings"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/controller"
	"p4fair/runtime/network"
)

func (s *simulation) addController() (err error) {
	s.controller, err = controller.New(controller.Config{Network: s.network, Program: s.options.Program, Log: s.options.Log})
	if err != nil {
		return err
	}
	return s.connect()
}

// connect gives each switch the program that the controller asks for, and a session, unless it has both.
func (s *simulation) connect() error {
	for i, n := range s.nodes {
		model := s.network.Switches[i]
		program := s.options.Program
		if model.Target == network.Tofino {
			program = s.controller.Program(model.Name)
		}
		if program == n.program {
			continue
		}
		if err := n.load(program); err != nil {
			return err
		}
		n.channel = &channel{node: n, name: model.Name}
		n.channel.session = s.controller.Connect(s.now, model.Name, n.channel)
	}
	return nil
}

// runController gives the controller its turn between two quanta. A request so has its answer
// a quantum later, which is about what BMv2 needs.
func (s *simulation) runController() {
	s.deliverMessages()
	if s.now%controller.TickInterval == 0 {
		s.controller.Tick(s.now)
	}
}

func (s *simulation) deliverMessages() {
	for _, i := range s.islands {
		for _, deliver := range i.messages {
			deliver(s.now)
		}
		clear(i.messages)
		i.messages = i.messages[:0]
	}
}

// setupLimit is the virtual time that the controller gets to program the network: a minute, and
// several crossings of the slowest link, which it has to try first.
func setupLimit(n *network.Network) time.Duration {
	const crossings, frameBytes = 10, 1500
	var slowest time.Duration
	for _, l := range n.Links {
		slowest = max(slowest, l.Delay+l.Rate.TimeFor(frameBytes))
	}
	return time.Minute + crossings*slowest
}

func (s *simulation) whyNotReady() error {
	text := fmt.Sprintf("the controller could not program the network in %v of virtual time", s.now)
	return errors.New(strings.Join(append([]string{text}, s.controller.Warnings()...), "\n"))
}

// channel is a switch's P4Runtime connection, without gRPC. It is a controller.Switch.
type channel struct {
	node    *node
	name    string
	session *controller.Session
}

func (ch *channel) toSwitch(request func()) {
	ch.node.island.requests = append(ch.node.island.requests, func() {
		if ch.node.channel == ch { // else it was meant for a program that is gone
			request()
		}
	})
}

func (ch *channel) toController(deliver func(now time.Duration)) {
	ch.node.island.messages = append(ch.node.island.messages, deliver)
}

func (ch *channel) Write(request *p4v1.WriteRequest) {
	ch.toSwitch(func() {
		errs := ch.node.device.Write(request)
		if ch.node.ticks != nil {
			ch.node.ticks.start()
		}
		ch.toController(func(now time.Duration) { ch.session.Written(now, errs) })
	})
}

func (ch *channel) Read(request *p4v1.ReadRequest) {
	ch.toSwitch(func() {
		entities, err := ch.node.device.Read(request)
		ch.toController(func(now time.Duration) { ch.session.ReadDone(now, entities, err) })
	})
}

func (ch *channel) PacketOut(packet *p4v1.PacketOut) {
	ch.toSwitch(func() {
		ch.node.current = &untagged
		if err := ch.node.device.PacketOut(packet); err != nil {
			ch.toController(func(time.Duration) {
				ch.node.island.sim.recorder.Warn(fmt.Sprintf("switch %s refused a packet from the controller: %v", ch.name, err))
			})
		}
	})
}

func (ch *channel) packetIn(packet *p4v1.PacketIn) {
	ch.toController(func(now time.Duration) { ch.session.PacketIn(now, packet) })
}
