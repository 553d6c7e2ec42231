package pipeline

import (
	"encoding/binary"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
)

// cpuFields are the fields of the packet_out and packet_in headers.
var cpuFields = []string{"kind", "port"}

const (
	kindProbe   = 1
	kindControl = 2
	kindEcho    = 3
	kindTrial   = 4
)

// ProbeCells is how many cells one probe reads.
const ProbeCells = 32

// The layout of a probe: id, job, a spare byte, the clock, and the cells.
const (
	probeJobAt   = 4
	probeClockAt = 6
	probeCellsAt = 12
	probeBytes   = probeCellsAt + 8*ProbeCells

	jobClock = 0
	jobClear = 255
)

// ReadProbe asks for up to ProbeCells cells of one register.
func (p *Program) ReadProbe(id uint32, register Register, indexes []uint32) *p4v1.PacketOut {
	// The low byte of a register's id is its @id in the program.
	return p.probe(id, byte(p.registers[register].id), indexes...)
}

// ClockProbe asks for nothing but the switch's time.
func (p *Program) ClockProbe(id uint32) *p4v1.PacketOut { return p.probe(id, jobClock) }

// ClearProbe zeroes all of a slot's cells. Its reply says that they are clean.
func (p *Program) ClearProbe(id uint32, slot Slot) *p4v1.PacketOut {
	return p.probe(id, jobClear, uint32(slot))
}

// PriorityTrial makes a switch find out whether it has priority queues, and use them if so. It
// brings no reply.
func (p *Program) PriorityTrial() *p4v1.PacketOut { return p.toSwitch(kindTrial, 0, []byte{0}) }

func (p *Program) probe(id uint32, job byte, cells ...uint32) *p4v1.PacketOut {
	payload := make([]byte, probeBytes)
	binary.BigEndian.PutUint32(payload, id)
	payload[probeJobAt] = job
	for i, cell := range cells {
		binary.BigEndian.PutUint64(payload[probeCellsAt+8*i:], uint64(cell))
	}
	return p.toSwitch(kindProbe, 0, payload)
}

// Reply is a probe that has come back.
type Reply struct {
	ID    uint32
	Clock Clock
	cells []byte
}

// Value is the value of the i-th cell that was asked for.
func (r Reply) Value(i int) uint64 { return binary.BigEndian.Uint64(r.cells[8*i:]) }

// ProbeReply reports whether a packet is a probe's reply, and gives it.
func (p *Program) ProbeReply(packet *p4v1.PacketIn) (Reply, bool) {
	kind, _ := p.fromSwitch(packet)
	payload := packet.GetPayload()
	if kind != kindProbe || len(payload) < probeBytes {
		return Reply{}, false
	}
	clock := Clock(number(payload[probeClockAt:probeCellsAt]))
	if p.objects.tables != nil {
		// A Tofino counts nanoseconds. So its clock starts again after 78 hours, and gauges leave out that step.
		clock /= Clock(time.Microsecond)
	}
	return Reply{ID: binary.BigEndian.Uint32(payload), Clock: clock, cells: payload[probeCellsAt:]}, true
}

// ControlOverhead is what the pipeline adds to a control packet: Ethernet and one label.
const ControlOverhead = 18

// Control sends an IPv4 packet to the agent at the other end of a core port's link.
func (p *Program) Control(port int, ipv4 []byte) *p4v1.PacketOut {
	return p.toSwitch(kindControl, port, ipv4)
}

// Echo sends an IPv4 packet over a core port's link and back. The neighbour's pipeline turns it
// round, and it comes home as a control packet.
func (p *Program) Echo(port int, ipv4 []byte) *p4v1.PacketOut {
	return p.toSwitch(kindEcho, port, ipv4)
}

// ControlFrom reports whether a packet came from a neighbour's agent, and gives its port and bytes.
func (p *Program) ControlFrom(packet *p4v1.PacketIn) (port int, ipv4 []byte, ok bool) {
	kind, port := p.fromSwitch(packet)
	return port, packet.GetPayload(), kind == kindControl
}

func (p *Program) toSwitch(kind byte, port int, payload []byte) *p4v1.PacketOut {
	m := new(struct { // in one allocation
		packet p4v1.PacketOut
		list   [2]*p4v1.PacketMetadata
		fields [2]p4v1.PacketMetadata
		values [2 * 8]byte
	})
	values := byteStrings(m.values[:0])
	for i, value := range [...]uint64{uint64(kind), uint64(port)} {
		m.fields[i].MetadataId, m.fields[i].Value, m.list[i] = p.packetOut.members[i].id, values.add(value), &m.fields[i]
	}
	m.packet.Payload, m.packet.Metadata = payload, m.list[:]
	return &m.packet
}

func (p *Program) fromSwitch(packet *p4v1.PacketIn) (kind uint64, port int) {
	for _, field := range packet.GetMetadata() {
		switch field.GetMetadataId() {
		case p.packetIn.members[0].id:
			kind = number(field.GetValue())
		case p.packetIn.members[1].id:
			port = int(number(field.GetValue()))
		}
	}
	return kind, port
}
