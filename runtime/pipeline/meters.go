package pipeline

import (
	"encoding/binary"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/network"
)

var (
	lspArrived  = newRegister("lsp_arrived")
	lspSent     = newRegister("lsp_sent")
	portSent    = newRegister("port_sent")
	portBacklog = newRegister("port_backlog")
	lspDropped  = newRegister("lsp_dropped")
	drops       = newRegister("drops")
)

// Cell is one cell of a register.
type Cell struct {
	Register Register
	Index    uint32
}

// cell is a field of an LSP or a port that has `fields` cells in the register.
func (r Register) cell(owner, fields, field int) Cell { return Cell{r, uint32(owner*fields + field)} }

// EXP is the traffic class field of a label.
type EXP uint8

// The values of EXP.
const (
	ExpBE      EXP = 0
	ExpAFAck   EXP = 1
	ExpAFOut   EXP = 2
	ExpAFIn    EXP = 3
	ExpRT      EXP = 4
	ExpEF      EXP = 5
	ExpControl EXP = 6
	// ExpAFMiddle is a lane of policy fair, and no mark: Sent counts nothing under it.
	ExpAFMiddle EXP = 7
)

// Arrived counts an LSP's bytes of one class as they reach the switch, before any drop.
func Arrived(slot Slot, class network.Class) Cell { return lspArrived.cell(int(slot), 4, int(class)) }

// Sent counts an LSP's bytes with one EXP as they leave the switch.
func Sent(slot Slot, exp EXP) Cell { return lspSent.cell(int(slot), 8, int(exp)) }

// PortBytes counts the data bytes, af and above, that a core port sends.
func PortBytes(port int) Cell { return portSent.cell(port, 4, 0) }

// PortPackets counts the packets of PortBytes, but for acknowledgements that skip the af queue.
func PortPackets(port int) Cell { return portSent.cell(port, 4, 1) }

// PortControlBytes counts the bytes of control and management packets that a core port sends.
func PortControlBytes(port int) Cell { return portSent.cell(port, 4, 2) }

// PortBestEffort counts the be packets that a core port sends.
func PortBestEffort(port int) Cell { return portSent.cell(port, 4, 3) }

// Backlog is a port's virtual queue, as a debt.
func Backlog(port int) Cell { return portBacklog.cell(port, 1, 0) }

// DropReasons names why a switch drops packets. Drops takes a position in it.
func DropReasons() []string {
	return []string{
		"unknown_port", "malformed", "forbidden", "unsupported", "ttl", "no_route", "unknown_label",
		"ef_policer", "rt_policer", "peak", "limiter", "window", "fair", "rio", "tqms", "buffer_full",
		"no_controller", "own", "too_big", "bad_source", "answer_limit",
	}
}

// Drops counts the packets dropped for one reason.
func Drops(reason int) Cell { return drops.cell(reason, 1, 0) }

// Dropped counts the packets of one LSP that the switch dropped for a reason. That may be "own", or
// any from "ef_policer" to "buffer_full": the others arise before a packet's LSP is known.
func Dropped(slot Slot, reason int) Cell {
	return lspDropped.cell(int(slot), reasonsPerLSP, reason%reasonsPerLSP)
}

// reasonsPerLSP is the cells that lsp_dropped has for each LSP.
const reasonsPerLSP = 16

// RegisterEntry is the entity to read for a cell, on a target that has register reads.
func (p *Program) RegisterEntry(cell Cell) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_RegisterEntry{RegisterEntry: &p4v1.RegisterEntry{
		RegisterId: p.registers[cell.Register].id,
		Index:      &p4v1.Index{Index: int64(cell.Index)},
	}}}
}

// DecodeRegisterEntry is the cell and value that such a read returned.
func (p *Program) DecodeRegisterEntry(entity *p4v1.Entity) (cell Cell, value uint64, ok bool) {
	entry := entity.GetRegisterEntry()
	register, data := indexOfID(p.registers, entry.GetRegisterId()), entry.GetData().GetBitstring()
	if register < 0 || len(data) == 0 || len(data) > binary.Size(value) {
		return Cell{}, 0, false
	}
	return Cell{Register(register), uint32(entry.GetIndex().GetIndex())}, number(data), true
}
