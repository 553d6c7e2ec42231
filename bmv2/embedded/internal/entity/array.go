package entity

import (
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"p4fair/bmv2/embedded/internal/vm"
)

func findArray(arrays []arraySchema, kind string, id uint32) (arraySchema, error) {
	if i := slices.IndexFunc(arrays, func(a arraySchema) bool { return a.id == id }); i >= 0 {
		return arrays[i], nil
	}
	return arraySchema{}, invalid("no %s has id %d", kind, id)
}

// each visits the element at an index or, without one, every element.
func (a arraySchema) each(index *p4v1.Index, visit func(i uint64)) error {
	switch i := index.GetIndex(); {
	case index == nil:
		for i := range uint64(a.Size) {
			visit(i)
		}
	case i < 0:
		return invalid("%s: index %d is negative", a.Name, i)
	case i >= int64(a.Size):
		return status.Errorf(codes.OutOfRange, "%s: index %d is beyond its %d elements", a.Name, i, a.Size)
	default:
		visit(uint64(i))
	}
	return nil
}

// selectElements visits the elements that a read asks for. Id 0 selects every array.
func selectElements(arrays []arraySchema, kind string, id uint32, index *p4v1.Index, visit func(arraySchema, *p4v1.Index)) error {
	if id != 0 {
		a, err := findArray(arrays, kind, id)
		if err != nil {
			return err
		}
		arrays = []arraySchema{a}
	} else if index != nil {
		return invalid("a read with an index must name a %s", kind)
	}
	for _, a := range arrays {
		if err := a.each(index, func(i uint64) { visit(a, &p4v1.Index{Index: int64(i)}) }); err != nil {
			return err
		}
	}
	return nil
}

var errNoRegisters = status.Error(codes.Unimplemented, "register access is switched off, as it is in BMv2")

func (s *Store) writeRegister(entry *p4v1.RegisterEntry) error {
	if !s.registerAccess {
		return errNoRegisters
	}
	a, err := findArray(s.schema.registers, "register", entry.GetRegisterId())
	if err != nil {
		return err
	}
	value, err := decode(entry.GetData().GetBitstring(), a.Bitwidth, a.Name)
	if err != nil {
		return err
	}
	return a.each(entry.GetIndex(), func(i uint64) { s.machine.Cells.Set(a.index, i, value) })
}

func (s *Store) readRegisters(filter *p4v1.RegisterEntry, emit func(*p4v1.Entity)) error {
	if !s.registerAccess {
		return errNoRegisters
	}
	return selectElements(s.schema.registers, "register", filter.GetRegisterId(), filter.GetIndex(), func(a arraySchema, i *p4v1.Index) {
		data := &p4v1.P4Data{Data: &p4v1.P4Data_Bitstring{Bitstring: encode(s.machine.Cells.Get(a.index, uint64(i.GetIndex())))}}
		emit(&p4v1.Entity{Entity: &p4v1.Entity_RegisterEntry{RegisterEntry: &p4v1.RegisterEntry{RegisterId: a.id, Index: i, Data: data}}})
	})
}

func (s *Store) count(array int, i uint64) *p4v1.CounterData {
	cells := &s.machine.Cells
	return &p4v1.CounterData{PacketCount: int64(cells.Get(array, 2*i)), ByteCount: int64(cells.Get(array, 2*i+1))}
}

func (s *Store) setCount(array int, i uint64, data *p4v1.CounterData) {
	s.machine.Cells.Set(array, 2*i, uint64(data.GetPacketCount()))
	s.machine.Cells.Set(array, 2*i+1, uint64(data.GetByteCount()))
}

func (s *Store) writeCounter(entry *p4v1.CounterEntry) error {
	a, err := findArray(s.schema.counters, "counter", entry.GetCounterId())
	if err != nil {
		return err
	}
	return a.each(entry.GetIndex(), func(i uint64) { s.setCount(a.index, i, entry.GetData()) })
}

func (s *Store) readCounters(filter *p4v1.CounterEntry, emit func(*p4v1.Entity)) error {
	return selectElements(s.schema.counters, "counter", filter.GetCounterId(), filter.GetIndex(), func(a arraySchema, i *p4v1.Index) {
		entry := &p4v1.CounterEntry{CounterId: a.id, Index: i, Data: s.count(a.index, uint64(i.GetIndex()))}
		emit(&p4v1.Entity{Entity: &p4v1.Entity_CounterEntry{CounterEntry: entry}})
	})
}

// writeMeter takes an entry without a configuration as a reset, after which all is green.
func (s *Store) writeMeter(entry *p4v1.MeterEntry) error {
	a, err := findArray(s.schema.meters, "meter", entry.GetMeterId())
	if err != nil {
		return err
	}
	c := entry.GetConfig()
	if min(c.GetCir(), c.GetCburst(), c.GetPburst()) < 0 || c.GetPir() < c.GetCir() {
		return invalid("%s: a rate or burst is negative, or the peak rate is below the committed rate", a.Name)
	}
	return a.each(entry.GetIndex(), func(i uint64) {
		id := vm.MeterID{Array: a.index, Index: i}
		if c == nil {
			delete(s.machine.Meters, id)
			return
		}
		s.machine.Meters[id] = &vm.Meter{
			Committed: vm.Bucket{Rate: c.GetCir(), Burst: c.GetCburst()},
			Peak:      vm.Bucket{Rate: c.GetPir(), Burst: c.GetPburst()},
		}
	})
}

func (s *Store) readMeters(filter *p4v1.MeterEntry, emit func(*p4v1.Entity)) error {
	return selectElements(s.schema.meters, "meter", filter.GetMeterId(), filter.GetIndex(), func(a arraySchema, i *p4v1.Index) {
		entry := &p4v1.MeterEntry{MeterId: a.id, Index: i}
		if m := s.machine.Meters[vm.MeterID{Array: a.index, Index: uint64(i.GetIndex())}]; m != nil {
			entry.Config = &p4v1.MeterConfig{Cir: m.Committed.Rate, Cburst: m.Committed.Burst, Pir: m.Peak.Rate, Pburst: m.Peak.Burst}
		}
		emit(&p4v1.Entity{Entity: &p4v1.Entity_MeterEntry{MeterEntry: entry}})
	})
}
