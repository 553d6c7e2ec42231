// Package embedded is a software switch that runs the JSON which p4c writes for BMv2's simple_switch.
// It is also a model of a Tofino 1, which runs the programs of package p4fair/p4src/tna.
//
// A [Switch] has no clock, socket or goroutine of its own, so a simulator can drive thousands.
// A [Server] puts one behind P4Runtime.
package embedded

import (
	"cmp"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"p4fair/bmv2/embedded/internal/entity"
	"p4fair/bmv2/embedded/internal/lower"
	"p4fair/bmv2/embedded/internal/vm"
)

// DefaultDropPort is BMv2's drop port.
const DefaultDropPort = 511

// Config connects a switch to the world.
type Config struct {
	DeviceID uint64
	// AnyDeviceID lets a Server answer to whatever id a client gives, in place of DeviceID.
	AnyDeviceID bool

	CPUPort  int // 0 for none
	DropPort int // 0 for DefaultDropPort

	// Now tells the time since the switch started. If it is nil, the real clock does.
	Now func() time.Duration
	// Seed fixes the program's random numbers.
	Seed uint64

	// Transmit sends a frame, which is valid only during the call.
	Transmit func(port int, frame []byte)
	// TransmitHead, if set, is called in place of Transmit: see [Switch.ReceiveHead].
	TransmitHead func(port int, head []byte, length int)
	// Enqueue, if set, takes each packet that a Tofino's ingress sends to a port's queue, and must give it to
	// [Switch.Dequeue] when its turn has come. The packet is opaque, and valid only during the call. It takes
	// length bytes of the buffer, of which it may be only the head. Without Enqueue, egress follows at once.
	Enqueue func(port, queue int, packet []byte, length int)
	// PacketIn takes, and may keep, what leaves by the CPU port.
	PacketIn func(*p4v1.PacketIn)

	// RegisterReads lets P4Runtime read and write registers. Without it they are UNIMPLEMENTED, as in BMv2.
	RegisterReads bool
}

// Switch runs a Program. It is not safe for concurrent use. It calls back only from within
// its own methods; a packet that a callback hands it waits for the current one.
type Switch struct {
	config Config
	*device
	digest   func(*p4v1.DigestList) // only a Server takes digests
	realTime bool
	busy     bool
	waiting  queue
	original []uint64 // the current packet's variables, while its copies are made
	scratch  []byte   // for the frame of a PacketOut
	tofino   tofinoWork
}

// device is a program with its state.
type device struct {
	program *Program
	machine *vm.Machine
	store   *entity.Store
}

// New returns a switch that drops all until it is given a program.
func New(config Config) *Switch {
	config.DropPort = cmp.Or(config.DropPort, DefaultDropPort)
	realTime := config.Now == nil
	if realTime {
		start := time.Now()
		config.Now = func() time.Duration { return time.Since(start) }
	}
	return &Switch{config: config, realTime: realTime}
}

// Load replaces the program, and with it all entries and registers. A callback must not call it.
func (s *Switch) Load(program *Program) { s.device = s.newDevice(program) }

func (s *Switch) newDevice(p *Program) *device {
	m := vm.New(p.code, p.lowered.NewTables(), s.config.Seed)
	m.Background = s.realTime
	m.Vars[lower.DropPort] = uint64(s.config.DropPort)
	store := entity.NewStore(p.schema, m, s.config.RegisterReads)
	m.Digest = func(index int, fields []byte) {
		if list := store.DigestList(index, fields); list != nil && s.digest != nil {
			s.digest(list)
		}
	}
	return &device{p, m, store}
}

var errNoProgram = status.Error(codes.FailedPrecondition, "no forwarding pipeline has been set")

// PacketOut runs a packet from the controller through the pipeline. An error is a gRPC status.
func (s *Switch) PacketOut(packet *p4v1.PacketOut) error {
	if s.device == nil {
		return errNoProgram
	}
	if s.config.CPUPort == 0 {
		return status.Error(codes.FailedPrecondition, "the switch has no CPU port")
	}
	scratch := s.scratch[:0]
	if s.busy {
		scratch = nil // it may hold the current packet
	}
	frame, err := s.program.schema.PacketOut.Encode(scratch, packet)
	if err != nil {
		return err
	}
	s.scratch = frame
	s.Receive(s.config.CPUPort, frame)
	return nil
}

// Write applies the updates in order, each wholly or not at all. It returns nil if all succeed,
// and otherwise a gRPC status or nil for each. Device and election ids are the Server's concern.
func (s *Switch) Write(request *p4v1.WriteRequest) []error {
	defer s.tickAsAsked()
	return s.write(request.GetUpdates())
}

func (d *device) write(updates []*p4v1.Update) []error {
	return each(updates, func(update *p4v1.Update) error {
		if d == nil {
			return errNoProgram
		}
		return d.store.Write(update)
	})
}

// each serves all the items of a batch. It returns nil if all succeed, and otherwise an error or nil for each.
func each[Item any](items []Item, serve func(Item) error) (errs []error) {
	for i, item := range items {
		if err := serve(item); err != nil {
			if errs == nil {
				errs = make([]error, len(items))
			}
			errs[i] = err
		}
	}
	return errs
}

// Read returns the entities that a request selects, or the gRPC status of the first filter that fails.
func (s *Switch) Read(request *p4v1.ReadRequest) ([]*p4v1.Entity, error) {
	if s.device == nil {
		return nil, errNoProgram
	}
	entities, errs := collect(s.store, request.GetEntities())
	if errs != nil {
		return nil, cmp.Or(errs...)
	}
	return entities, nil
}
