package differential

import (
	"bytes"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/encoding/prototext"

	"p4fair/bmv2/embedded"
	"p4fair/bmv2/embedded/internal/workload"
	"p4fair/runtime/pipeline"
)

// pair is BMv2 and the embedded switch, in step.
type pair struct {
	*rig
	events chan func(workload.Output) // what BMv2 sends; nil for a marker
	ours   *embedded.Switch
	now    time.Duration
	output workload.Output
	reply  *p4v1.PacketIn // the last from BMv2
	sent   int

	headerBytes int // of a PacketOut
}

func newPair(t *testing.T, w workload.Workload) *pair {
	needBMv2(t)
	json := edit(t, w.JSON, scriptDice)
	p := &pair{rig: startRig(t, []string{bmv2}, w.Info, edit(t, json, scriptClock)), events: make(chan func(workload.Output), 1024)}
	p.headerBytes = packetOutBytes(w.Info)
	p.listen(func(port int, frame []byte) {
		if frame := bytes.Clone(frame); port == markerPort {
			p.events <- nil
		} else {
			p.events <- func(o workload.Output) { o.Frame(port, frame) }
		}
	}, func(packet *p4v1.PacketIn) {
		p.events <- func(o workload.Output) { p.reply = packet; o.PacketIn(packet) }
	})
	program, err := embedded.Compile(w.Info, json)
	check(t, err)
	p.ours = embedded.New(embedded.Config{
		CPUPort:       workload.CPUPort,
		RegisterReads: true,
		Now:           func() time.Duration { return p.now },
		PacketIn:      func(packet *p4v1.PacketIn) { p.output.PacketIn(packet) },
		Transmit: func(port int, frame []byte) {
			if port >= 1 && port <= workload.Ports { // no other has a wire
				p.output.Frame(port, frame)
			}
		},
	})
	p.ours.Load(program)
	return p
}

func packetOutBytes(info *p4configv1.P4Info) int {
	var bits int32
	for _, header := range info.GetControllerPacketMetadata() {
		for _, m := range header.GetMetadata() {
			if header.GetPreamble().GetName() == "packet_out" {
				bits += m.GetBitwidth()
			}
		}
	}
	return int(bits / 8)
}

// agree plays a step on both switches, and fails unless the same bytes leave by the same ports.
func (p *pair) agree(step workload.Step) {
	p.write(step.Updates)
	if errs := p.ours.Write(&p4v1.WriteRequest{Updates: step.Updates}); errs != nil {
		p.t.Fatal(errs)
	}
	p.output = workload.Output{}
	marker := make([]byte, markerBytes+step.Pause)
	if step.PacketOut != nil {
		check(p.t, p.ours.PacketOut(step.PacketOut))
		p.packetOut(step.PacketOut)
		p.packetOut(&p4v1.PacketOut{Payload: marker[p.headerBytes:], Metadata: step.PacketOut.GetMetadata()})
	} else {
		p.ours.Receive(step.Port, step.Frame)
		p.ports.Transmit(step.Port, step.Frame)
		p.ports.Transmit(step.Port, marker)
	}
	p.now = step.After(p.now)

	// A packet too many shows here or, if it is slow, in the next step.
	theirs, marked, timeout := workload.Output{}, false, time.After(patience)
	for late := false; !late && (!marked || theirs.Len() < p.output.Len()); {
		select {
		case event := <-p.events:
			if marked = marked || event == nil; event != nil {
				event(theirs)
			}
		case <-timeout:
			late = true
		}
	}
	if diff := cmp.Diff(theirs, p.output); diff != "" || !marked {
		p.t.Fatalf("at %v, port %d, %x%x (marker seen: %v; -BMv2 +embedded):\n%s", p.now, step.Port, step.Frame, step.PacketOut.GetPayload(), marked, diff)
	}
	p.sent += theirs.Len()
}

func (p *pair) readOurs(filter *p4v1.Entity) []*p4v1.Entity {
	entities, err := p.ours.Read(&p4v1.ReadRequest{Entities: []*p4v1.Entity{filter}})
	check(p.t, err)
	return entities
}

// agreeOn fails unless both switches give the same answer to a read, in any order.
func (p *pair) agreeOn(filter *p4v1.Entity) {
	sorted := func(entities []*p4v1.Entity) (texts []string) {
		for _, e := range entities {
			texts = append(texts, prototext.MarshalOptions{}.Format(e))
		}
		return slices.Sorted(slices.Values(texts))
	}
	if diff := cmp.Diff(sorted(p.read(filter)), sorted(p.readOurs(filter))); diff != "" {
		p.t.Errorf("reading %v (-BMv2 +embedded):\n%s", filter, diff)
	}
}

func (p *pair) play(w workload.Workload) {
	for _, step := range w.Steps {
		p.agree(step)
	}
	if p.t.Logf("%d packets in, %d out", len(w.Steps), p.sent); p.sent < len(w.Steps)/10 {
		p.t.Error("too few packets left: the workload no longer fits the program")
	}
	for _, table := range w.Info.GetTables() {
		if !table.GetIsConstTable() && len(table.GetMatchFields()) > 0 {
			p.agreeOn(&p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: &p4v1.TableEntry{TableId: table.GetPreamble().GetId()}}})
		}
	}
}

// agreeOnRegister compares the embedded switch's cells, read directly, with BMv2's, read by the
// probe. It takes the first cells and all that are not zero, and counts the latter.
func (p *pair) agreeOnRegister(id uint32) int {
	var indexes []uint32
	cells := map[uint32]uint64{}
	for i, e := range p.readOurs(&p4v1.Entity{Entity: &p4v1.Entity_RegisterEntry{RegisterEntry: &p4v1.RegisterEntry{RegisterId: id}}}) {
		value := new(big.Int).SetBytes(e.GetRegisterEntry().GetData().GetBitstring()).Uint64()
		if value != 0 {
			cells[uint32(i)] = value
		}
		if value != 0 || i < 2048 {
			indexes = append(indexes, uint32(i))
		}
	}
	for chunk := range slices.Chunk(indexes, pipeline.ProbeCells) {
		p.agree(workload.Step{PacketOut: workload.Probe(id, chunk)})
		reply, _ := pipeline.Builtin().ProbeReply(p.reply)
		for i, index := range chunk {
			if reply.Value(i) != cells[index] {
				p.t.Fatalf("register %#x, cell %d: BMv2 has %d, the embedded switch %d", id, index, reply.Value(i), cells[index])
			}
		}
	}
	return len(cells)
}

func steps(full int) int {
	if testing.Short() {
		return full / 10
	}
	return full
}

// missedDrops returns the reasons for which a workload makes the embedded switch drop no packet.
func missedDrops(t *testing.T, program *embedded.Program, w workload.Workload) (missed []string) {
	var now time.Duration
	sw := embedded.New(embedded.Config{CPUPort: workload.CPUPort, RegisterReads: true, Now: func() time.Duration { return now }})
	sw.Load(program)
	for _, step := range w.Steps {
		sw.Write(&p4v1.WriteRequest{Updates: step.Updates})
		if step.PacketOut != nil {
			check(t, sw.PacketOut(step.PacketOut))
		} else {
			sw.Receive(step.Port, step.Frame)
		}
		now = step.After(now)
	}
	for reason, name := range pipeline.DropReasons() {
		cell, err := sw.Read(&p4v1.ReadRequest{Entities: []*p4v1.Entity{pipeline.Builtin().RegisterEntry(pipeline.Drops(reason))}})
		check(t, err)
		if _, drops, _ := pipeline.Builtin().DecodeRegisterEntry(cell[0]); drops == 0 {
			missed = append(missed, name)
		}
	}
	return missed
}

// thorough returns the first workload that meets every reason for a drop. Any edit
// of the P4Info changes what a seed gives, so no one seed would do for long.
func thorough(t *testing.T) workload.Workload {
	const packets, seeds = 10_000, 30
	program, err := embedded.Compile(pipeline.Builtin().P4Info(), edit(t, pipeline.Builtin().DeviceConfig(), scriptDice))
	check(t, err)
	for seed := range uint64(seeds) {
		w := workload.Fair(seed, packets)
		missed := missedDrops(t, program, w)
		if len(missed) == 0 {
			return w
		}
		t.Logf("seed %d drops nothing as %q", seed, missed)
	}
	t.Fatal("the workload no longer reaches all of the program")
	return workload.Workload{}
}

func TestOurProgram(t *testing.T) {
	needBMv2(t)
	w := thorough(t)
	w.Steps = w.Steps[:steps(len(w.Steps))]
	p := newPair(t, w)
	p.play(w)
	for _, register := range w.Info.GetRegisters() {
		t.Logf("%s: %d cells in use", register.GetPreamble().GetName(), p.agreeOnRegister(register.GetPreamble().GetId()))
	}
}

func TestFeatures(t *testing.T) {
	w := workload.Features(1, steps(3_000))
	p := newPair(t, w)
	p.play(w)
	p.agreeOn(&p4v1.Entity{Entity: &p4v1.Entity_CounterEntry{CounterEntry: &p4v1.CounterEntry{}}})
	counted := &p4v1.TableEntry{TableId: w.Info.GetDirectCounters()[0].GetDirectTableId()}
	p.agreeOn(&p4v1.Entity{Entity: &p4v1.Entity_DirectCounterEntry{DirectCounterEntry: &p4v1.DirectCounterEntry{TableEntry: counted}}})
}
