package engine

import (
	"errors"
	"fmt"
	"sync"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/bmv2/embedded"
	"p4fair/internal/shortcut"
	"p4fair/internal/tofino"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// node is a switch with its cables.
type node struct {
	island *island
	device *embedded.Switch
	shortcut.Switch
	links   []*link // by port; nil where there is a site or nothing
	current *tag    // of the packet that the switch is handling; whatever its callbacks get inherits it
	channel *channel
	program *pipeline.Program // that it holds
	ticks   *generator        // nil unless it is a Tofino
}

// compiled has, for each built-in program, a function that compiles it once. That serves every run
// of a process: compiling costs as much as a short run.
var compiled sync.Map

func (s *simulation) compile(program *pipeline.Program) (*embedded.Program, error) {
	cache := &compiled
	if program == s.options.Program && program != pipeline.Builtin() {
		cache = &s.compiled
	}
	once, _ := cache.LoadOrStore(program, sync.OnceValues(func() (*embedded.Program, error) {
		return embedded.Compile(program.P4Info(), program.DeviceConfig())
	}))
	return once.(func() (*embedded.Program, error))()
}

func (s *simulation) addNodes(islandOf []*island) {
	s.nodes = make([]*node, len(s.network.Switches))
	for i, model := range s.network.Switches {
		home := islandOf[i]
		n := &node{island: home, current: &untagged}
		config := embedded.Config{
			DeviceID: model.DeviceID, CPUPort: pipeline.CPUPort, DropPort: pipeline.DropPort,
			Now: func() time.Duration { return home.now }, Seed: s.seeds.Uint64(),
			TransmitHead: n.transmit,
			PacketIn:     func(packet *p4v1.PacketIn) { n.channel.packetIn(packet) },
		}
		if model.Target == network.Tofino {
			config.CPUPort, config.RegisterReads, config.Enqueue = tofino.CPUPort, true, n.enqueue
			n.ticks = &generator{node: n}
			n.ticks.alarm = home.calendar.add(n.ticks)
		}
		n.device = embedded.New(config)
		s.nodes[i] = n
	}
}

// load gives the switch a program, in place of any other with all its state.
func (n *node) load(program *pipeline.Program) error {
	s := n.island.sim
	runnable, err := s.compile(program)
	if err != nil {
		return fmt.Errorf("loading the P4 program: %w", err)
	}
	for _, l := range n.links {
		if l != nil && l.queues != nil {
			l.queues.flush()
		}
	}
	n.device.Load(runnable)
	n.program, n.Switch = program, shortcut.Of(n.device)
	if s.options.Plain {
		n.Forward = func(_ time.Duration, port int, frame *shortcut.Frame) int {
			n.device.ReceiveHead(port, frame.Head(), int(frame.Length))
			return shortcut.ByCallbacks
		}
	}
	if n.ticks == nil {
		return nil
	}
	// No port of a chip takes a runt, and both ends of an LSP must count a short packet alike.
	model := s.options.TofinoModel
	model.PadFrames = true
	return errors.Join(n.device.Write(&p4v1.WriteRequest{Updates: []*p4v1.Update{model.Update()}})...)
}

func (n *node) plug(port int, l *link) {
	if missing := port + 1 - len(n.links); missing > 0 {
		n.links = append(n.links, make([]*link, missing)...)
	}
	n.links[port] = l
}

// linkAt is nil for a site's port, and for any number that is no port.
func (n *node) linkAt(port int) *link {
	if uint(port) >= uint(len(n.links)) {
		return nil
	}
	return n.links[port]
}

// receive takes a packet through the switch, and on.
func (n *node) receive(port int, pkt *packet) {
	home := n.island
	if n.current = &pkt.tag; home.crowded && pkt.visit != nil {
		pkt.visit.begin(n)
	}
	port = n.Forward(home.now, port, &pkt.Frame)
	if l := n.linkAt(port); l != nil {
		l.send(pkt)
	} else {
		n.deliver(port, pkt)
	}
}

// transmit is the switch's callback.
func (n *node) transmit(port int, head []byte, length int) {
	pkt := n.island.packets.get()
	pkt.tag = *n.current
	pkt.Fill(head, length)
	if l := n.linkAt(port); l != nil {
		l.send(pkt)
	} else {
		n.deliver(port, pkt)
	}
}

// deliver ends a packet's journey, at its far site if that is at the port.
func (n *node) deliver(port int, pkt *packet) {
	if v := pkt.visit; v != nil && v.stream.egress == n && v.stream.outPort == port {
		v.stream.leave(n.island.now, pkt)
	}
	n.island.packets.put(pkt)
}
