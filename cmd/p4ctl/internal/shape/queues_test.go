package shape

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/bmv2/embedded"
	"p4fair/runtime/controller"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

const idleLink = `switches: [a, b]
links: [{between: [a, b], ports: [1, 1], rate: 10M}]
customers: {bank: {sites: {office: a, cloud: b}}}`

// agenda is a clock, and what is to be done before it moves on.
type agenda struct {
	now time.Duration
	due []func()
}

func (a *agenda) add(step func()) { a.due = append(a.due, step) }

// connection leads from the controller to an embedded switch.
type connection struct {
	*agenda
	device  *embedded.Switch
	session *controller.Session
}

func (c *connection) Write(request *p4v1.WriteRequest) {
	errs := c.device.Write(request)
	c.add(func() { c.session.Written(c.now, errs) })
}

func (c *connection) Read(request *p4v1.ReadRequest) {
	entities, err := c.device.Read(request)
	c.add(func() { c.session.ReadDone(c.now, entities, err) })
}

func (c *connection) PacketOut(packet *p4v1.PacketOut) { _ = c.device.PacketOut(packet) }

// framesOnALink returns what crosses an idle link, either way, in two seconds under the controller of real switches.
func framesOnALink(t *testing.T) (frames [][]byte) {
	t.Helper()
	n, err := network.Parse("n.yaml", []byte(idleLink), network.Options{})
	if err != nil {
		t.Fatal(err)
	}
	control, err := controller.New(controller.Config{Network: n, SoundLanes: true})
	if err != nil {
		t.Fatal(err)
	}
	program, err := embedded.Compile(pipeline.Builtin().P4Info(), pipeline.Builtin().DeviceConfig())
	if err != nil {
		t.Fatal(err)
	}
	var clock agenda
	var ends [2]connection
	for i, model := range n.Switches {
		end := &ends[i]
		end.agenda, end.device = &clock, embedded.New(embedded.Config{
			DeviceID: model.DeviceID, CPUPort: pipeline.CPUPort, RegisterReads: true,
			Now:      func() time.Duration { return clock.now },
			PacketIn: func(packet *p4v1.PacketIn) { clock.add(func() { end.session.PacketIn(clock.now, packet) }) },
			Transmit: func(port int, frame []byte) {
				frame = bytes.Clone(frame)
				frames = append(frames, frame)
				clock.add(func() { ends[1-i].device.Receive(port, frame) })
			},
		})
		end.device.Load(program)
		end.session = control.Connect(clock.now, model.Name, end)
	}
	for ; clock.now < 2*time.Second; clock.now += 10 * time.Millisecond {
		for control.Tick(clock.now); len(clock.due) > 0; clock.due = clock.due[1:] {
			clock.due[0]()
		}
	}
	return frames
}

// priorityOf does to a labelled frame what the kernel does with the filters.
func priorityOf(q *queues, frame []byte) int {
	const ethernetBytes = 14
filters:
	for _, f := range q.filters() {
		for i, w := range f.words {
			if binary.BigEndian.Uint32(frame[ethernetBytes+4*i:])&w.mask != w.value {
				continue filters
			}
		}
		return f.priority
	}
	return q.lowest()
}

// The controller and the filters each say for themselves what a sounding looks like. This holds them together.
func TestOnlyTheControllersSoundingsTakeTheBulkLane(t *testing.T) {
	p, _, err := plan(t, "a", 0, "1=x")
	if err != nil {
		t.Fatal(err)
	}
	frames := map[int]int{} // by priority
	for _, frame := range framesOnALink(t) {
		frames[priorityOf(p[0].queues, frame)]++
	}
	bulk, control := priorityOfEXP()[pipeline.ExpAFOut], priorityOfEXP()[pipeline.ExpControl]
	// For each sounding of its own, a switch sends the echo of its neighbour's, and two hellos or their echoes.
	if len(frames) != 2 || frames[bulk] == 0 || frames[control] < 2*frames[bulk] {
		t.Errorf("frames by priority: %v; want soundings at %d, and about three times as many at %d", frames, bulk, control)
	}
}
