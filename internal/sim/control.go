package sim

import (
	"cmp"
	"fmt"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/controller"
)

func (s *simulation) addController() (err error) {
	s.controller, err = controller.New(controller.Config{Network: s.network, Program: s.options.Program, Log: s.options.Log})
	if err != nil {
		return err
	}
	for i, n := range s.nodes {
		n.channel = &channel{node: n, name: s.network.Switches[i].Name}
		n.channel.session = s.controller.Connect(0, n.channel.name, n.channel)
	}
	return nil
}

// runController gives the controller its turn between two quanta. A request so has its answer
// a quantum later, which is about what BMv2 needs.
func (s *simulation) runController() {
	for _, i := range s.islands {
		for _, deliver := range i.messages {
			deliver(s.now)
		}
		clear(i.messages)
		i.messages = i.messages[:0]
	}
	if s.now%controller.TickInterval == 0 {
		s.controller.Tick(s.now)
	}
}

func (s *simulation) whyNotReady() error {
	for _, n := range s.nodes {
		if ch := n.channel; ch.refusal != nil {
			return fmt.Errorf("the controller could not program switch %s: %w", ch.name, ch.refusal)
		}
	}
	return fmt.Errorf("the controller could not program the network in %v of virtual time", setupLimit)
}

// channel is a switch's P4Runtime connection, without gRPC. It is a controller.Switch.
type channel struct {
	node    *node
	name    string
	session *controller.Session
	refusal error // the last
}

func (ch *channel) toSwitch(request func()) {
	ch.node.island.requests = append(ch.node.island.requests, request)
}

func (ch *channel) toController(deliver func(now time.Duration)) {
	ch.node.island.messages = append(ch.node.island.messages, deliver)
}

func (ch *channel) Write(request *p4v1.WriteRequest) {
	ch.toSwitch(func() {
		errs := ch.node.device.Write(request)
		ch.refusal = cmp.Or(cmp.Or(errs...), ch.refusal)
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
		ch.node.current = tag{}
		ch.refusal = cmp.Or(ch.node.device.PacketOut(packet), ch.refusal)
	})
}

func (ch *channel) packetIn(packet *p4v1.PacketIn) {
	ch.toController(func(now time.Duration) { ch.session.PacketIn(now, packet) })
}
