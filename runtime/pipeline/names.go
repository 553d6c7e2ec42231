package pipeline

import (
	"errors"
	"fmt"
	"slices"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"
)

// Each file declares the P4 objects that it uses, by name. A Program finds their ids when it is
// loaded, so a build that lacks one is refused then and not in the middle of a run.
type (
	table  uint8
	action uint8
	// Register is one of the program's register arrays.
	Register uint8
)

// declaration is a P4 name with the names of its match fields or parameters.
type declaration struct {
	name    string
	members []string
}

var tables, actions, registers []declaration

func declare(list *[]declaration, name string, members []string) uint8 {
	*list = append(*list, declaration{name, members})
	return uint8(len(*list) - 1)
}

func newTable(name string, keys ...string) table     { return table(declare(&tables, name, keys)) }
func newAction(name string, params ...string) action { return action(declare(&actions, name, params)) }
func newRegister(name string) Register               { return Register(declare(&registers, name, nil)) }

// String is the register's P4 name, if it is built in.
func (r Register) String() string {
	if int(r) >= len(registers) {
		return fmt.Sprintf("added register %d", int(r)-len(registers))
	}
	return registers[r].name
}

// ids holds what one build calls the declared objects, in the order of their declarations.
type ids struct {
	tables, actions, registers []binding
	packetOut, packetIn        binding
}

type binding struct {
	id      uint32
	members []member
	longIDs bool // some member's takes more than a byte on the wire
}

type member struct {
	id     uint32
	name   string
	bits   int32
	prefix bool // matched by longest prefix
}

func (b *ids) bind(info *p4config.P4Info) error {
	offered := catalogue(info)
	var faults []error
	bindAll := func(kind string, declared ...declaration) []binding {
		bound := make([]binding, len(declared))
		for i, d := range declared {
			var err error
			bound[i], err = offered.find(kind, d)
			faults = append(faults, err)
		}
		return bound
	}
	b.tables = bindAll("table", tables...)
	b.actions = bindAll("action", actions...)
	b.registers = bindAll("register", registers...)
	b.packetOut = bindAll("header", declaration{"packet_out", cpuFields})[0]
	b.packetIn = bindAll("header", declaration{"packet_in", cpuFields})[0]
	return errors.Join(faults...)
}

// objects is all that a P4Info offers, by "kind name".
type objects map[string]binding

func catalogue(info *p4config.P4Info) objects {
	all := objects{}
	add := func(kind string, preamble *p4config.Preamble, members []member) {
		all[kind+" "+preamble.GetName()] = binding{id: preamble.GetId(), members: members}
	}
	for _, t := range info.GetTables() {
		keys := membersOf(t.GetMatchFields())
		for i, field := range t.GetMatchFields() {
			keys[i].prefix = field.GetMatchType() == p4config.MatchField_LPM
		}
		add("table", t.GetPreamble(), keys)
	}
	for _, a := range info.GetActions() {
		add("action", a.GetPreamble(), membersOf(a.GetParams()))
	}
	for _, r := range info.GetRegisters() {
		add("register", r.GetPreamble(), nil)
	}
	for _, h := range info.GetControllerPacketMetadata() {
		add("header", h.GetPreamble(), membersOf(h.GetMetadata()))
	}
	return all
}

func membersOf[F interface {
	GetId() uint32
	GetName() string
	GetBitwidth() int32
}](fields []F) []member {
	members := make([]member, len(fields))
	for i, f := range fields {
		members[i] = member{id: f.GetId(), name: f.GetName(), bits: f.GetBitwidth()}
	}
	return members
}

// find gives the declared object with its members in the declared order.
func (o objects) find(kind string, d declaration) (binding, error) {
	found, ok := o[kind+" "+d.name]
	if !ok {
		return binding{}, fmt.Errorf("it has no %s %s", kind, d.name)
	}
	bound := binding{id: found.id}
	for _, name := range d.members {
		if i := slices.IndexFunc(found.members, func(m member) bool { return m.name == name }); i >= 0 {
			bound.members = append(bound.members, found.members[i])
			bound.longIDs = bound.longIDs || found.members[i].id > mostShortID
		}
	}
	if len(bound.members) != len(d.members) || len(found.members) != len(d.members) {
		return binding{}, fmt.Errorf("%s %s must take exactly %v", kind, d.name, d.members)
	}
	return bound, nil
}

func indexOfID(bindings []binding, id uint32) int {
	return slices.IndexFunc(bindings, func(b binding) bool { return b.id == id })
}

func (b binding) indexOfMember(id uint32) int {
	return slices.IndexFunc(b.members, func(m member) bool { return m.id == id })
}
