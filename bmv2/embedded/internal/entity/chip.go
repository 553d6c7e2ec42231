package entity

import (
	"cmp"
	"maps"
	"slices"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/bmv2/embedded/internal/ir"
	"p4fair/bmv2/embedded/internal/lower"
	"p4fair/internal/tofino"
	"p4fair/internal/tofinomodel"
)

// Chip is what a Tofino has been told outside P4.
type Chip struct {
	Model tofinomodel.Settings
	Ticks tofino.Ticks
	Ports [tofino.Pipes]uint64 // for each pipe, a bit for each port that is up
	Seen  uint32               // a bit for each pipe in which a packet has run

	settings map[tofino.Key]tofino.Setting
}

// inUse reports whether a pipe counts in the sum of a register. If no other does, the first does.
func (c *Chip) inUse(pipe int) bool {
	used := c.Seen
	for i, ports := range c.Ports {
		used |= uint32(ir.Bit(ports != 0)) << i
	}
	return cmp.Or(used, 1)>>pipe&1 != 0
}

func (s *Store) writeSetting(kind p4v1.Update_Type, entry *p4v1.ExternEntry) error {
	if entry.GetExternTypeId() == tofinomodel.SettingsType {
		return modifyModel(s, kind, entry)
	}
	setting, err := tofino.Decode(entry)
	if err != nil {
		return invalid("%v", err)
	}
	c, on := &s.Chip, kind != p4v1.Update_DELETE
	switch setting := setting.(type) {
	case tofino.Port:
		ports, local := &c.Ports[setting.Number/tofino.PipeNumbers], setting.Number%tofino.PipeNumbers
		*ports = *ports&^(1<<local) | ir.Bit(on)<<local
	case tofino.Ticks:
		if c.Ticks = (tofino.Ticks{}); on {
			c.Ticks = setting
		}
	case tofino.Filter:
		if err := s.setFilter(setting, on); err != nil {
			return err
		}
	}
	if c.settings == nil {
		c.settings = map[tofino.Key]tofino.Setting{}
	}
	if c.settings[setting.Key()] = setting; !on {
		delete(c.settings, setting.Key())
	}
	return nil
}

func modifyModel(s *Store, kind p4v1.Update_Type, entry *p4v1.ExternEntry) error {
	model, err := tofinomodel.Decode(entry)
	switch {
	case kind != p4v1.Update_MODIFY:
		return invalid("the model's settings can only be modified")
	case err != nil:
		return invalid("%v", err)
	}
	s.Chip.Model = model
	vars := &s.machine.Vars
	vars[lower.MeterExtraBytes] = uint64(model.MeterExtraBytes)
	vars[lower.MeterOverdraft], vars[lower.LpfLinear] = ir.Bit(model.MeterOverdraft), ir.Bit(model.LpfLinear)
	return nil
}

func (s *Store) setFilter(f tofino.Filter, on bool) error {
	index := &p4v1.Index{Index: int64(f.Index)}
	a, err := findArray(s.schema.filters, "Lpf", f.ID, index)
	switch {
	case err != nil:
		return err
	case !on:
		f = tofino.Filter{}
	case f.TimeConstant > lower.LongestTimeConstant:
		return invalid("%s: a time constant of %v: want at most %v", a.Name, f.TimeConstant, lower.LongestTimeConstant.Truncate(time.Millisecond))
	}
	s.setElement(a.index, index, lower.TofinoFilter(encodeTimeConstant(f.TimeConstant), uint64(f.ScaleDown))...)
	return nil
}

// readSettings selects by kind, of which 0 is any.
func (s *Store) readSettings(filter *p4v1.ExternEntry, emit Emit) error {
	switch filter.GetExternTypeId() {
	case tofinomodel.SettingsType:
		emit(s.Chip.Model.Update().GetEntity())
		return nil
	case 0, tofino.SettingType:
	default:
		return invalid("no extern has type %#x", filter.GetExternTypeId())
	}
	for _, key := range slices.SortedFunc(maps.Keys(s.Chip.settings), func(a, b tofino.Key) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Object, b.Object), cmp.Compare(a.Index, b.Index))
	}) {
		if kind := tofino.Kind(filter.GetExternId()); (kind == 0 || kind == key.Kind) && !emit(tofino.Encode(s.Chip.settings[key])) {
			break
		}
	}
	return nil
}

// everyPipe stands for no pipe in particular.
const everyPipe = -1

// splitIndex takes from an index the pipe that it names.
func splitIndex(index *p4v1.Index) (*p4v1.Index, int) {
	if pipe := int(index.GetIndex()>>tofinomodel.PipeShift) - 1; pipe >= 0 && pipe < tofino.Pipes {
		return &p4v1.Index{Index: index.GetIndex() & (1<<tofinomodel.PipeShift - 1)}, pipe
	}
	return index, everyPipe
}

func (s *Store) writePipeRegisters(entry *p4v1.RegisterEntry) error {
	index, pipe := splitIndex(entry.GetIndex())
	a, err := findArray(s.schema.registers, "register", entry.GetRegisterId(), index)
	if err != nil {
		return err
	}
	value, err := decode(entry.GetData().GetBitstring(), a.Bitwidth, a.Name)
	if err != nil {
		return err
	}
	if value ^= a.Initial.Bits(0); pipe == everyPipe {
		s.setElement(a.index, index, slices.Repeat([]uint64{value}, tofino.Pipes)...)
	} else {
		s.machine.Cells.Set(a.index, uint64(index.GetIndex()*tofino.Pipes)+uint64(pipe), value)
	}
	return nil
}

func (s *Store) readPipeRegisters(filter *p4v1.RegisterEntry, emit Emit) error {
	index, only := splitIndex(filter.GetIndex())
	return selectElements(s.schema.registers, "register", filter.GetRegisterId(), index, func(a arraySchema, i *p4v1.Index) bool {
		var sum uint64
		initial := a.Initial.Bits(0)
		for pipe := range tofino.Pipes {
			if pipe == only || only == everyPipe && s.Chip.inUse(pipe) {
				sum += s.machine.Cells.Get(a.index, uint64(i.GetIndex()*tofino.Pipes)+uint64(pipe)) ^ initial
			}
		}
		i.Index |= int64(only+1) << tofinomodel.PipeShift
		data := bitstring(encode(sum & ir.Ones(a.Bitwidth)))
		return emit(&p4v1.Entity{Entity: &p4v1.Entity_RegisterEntry{RegisterEntry: &p4v1.RegisterEntry{RegisterId: a.id, Index: i, Data: data}}})
	})
}
