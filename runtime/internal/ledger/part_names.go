package ledger

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"p4fair/internal/tofino"
)

// partName is what makes an entity unique on a switch.
type partName struct {
	kind  string
	id    uint32
	index int64
	match string // of a row, in wire form
}

func nameOf(entity *p4v1.Entity) partName {
	switch e := entity.GetEntity().(type) {
	case *p4v1.Entity_TableEntry:
		return partName{"a row of table", e.TableEntry.GetTableId(), int64(e.TableEntry.GetPriority()), matchOf(e.TableEntry)}
	case *p4v1.Entity_MeterEntry:
		return partName{kind: "meter", id: e.MeterEntry.GetMeterId(), index: e.MeterEntry.GetIndex().GetIndex()}
	case *p4v1.Entity_CounterEntry:
		return partName{kind: "counter", id: e.CounterEntry.GetCounterId(), index: e.CounterEntry.GetIndex().GetIndex()}
	case *p4v1.Entity_RegisterEntry:
		return partName{kind: "register", id: e.RegisterEntry.GetRegisterId(), index: e.RegisterEntry.GetIndex().GetIndex()}
	case *p4v1.Entity_PacketReplicationEngineEntry:
		return partName{kind: "clone session", id: e.PacketReplicationEngineEntry.GetCloneSessionEntry().GetSessionId()}
	}
	var key tofino.Key
	if setting, err := tofino.Decode(entity.GetExternEntry()); err == nil {
		key = setting.Key()
	}
	return partName{kind: settingNames[key.Kind], id: key.Object, index: int64(key.Index)}
}

var settingNames = map[tofino.Kind]string{tofino.KindPort: "port", tofino.KindTicks: "ticks", tofino.KindFilter: "filter"}

// matchOf is the same for a row as it was written and as it is read: a switch may pad values, and
// give keys in any order.
func matchOf(row *p4v1.TableEntry) string {
	keys := make([]string, len(row.GetMatch()))
	for i, m := range row.GetMatch() {
		values := [][]byte{
			m.GetExact().GetValue(), m.GetLpm().GetValue(), m.GetOptional().GetValue(),
			m.GetTernary().GetValue(), m.GetTernary().GetMask(), m.GetRange().GetLow(), m.GetRange().GetHigh(),
		}
		key := []byte{byte(m.GetFieldId()), byte(m.GetLpm().GetPrefixLen())}
		for _, value := range values {
			value = bytes.TrimLeft(value, "\x00")
			key = append(append(key, byte(len(value))), value...)
		}
		keys[i] = string(key)
	}
	slices.Sort(keys)
	return fmt.Sprint(row.GetIsDefaultAction(), keys)
}

func (n partName) compare(other partName) int {
	return cmp.Or(cmp.Compare(n.kind, other.kind), cmp.Compare(n.id, other.id), cmp.Compare(n.index, other.index), cmp.Compare(n.match, other.match))
}

func (n partName) String() string {
	if n.index == 0 {
		return fmt.Sprintf("%s %d", n.kind, n.id)
	}
	return fmt.Sprintf("%s %d[%d]", n.kind, n.id, n.index)
}

// isRow reports whether the entity is inserted and deleted. All else is always there to be modified.
func isRow(entity *p4v1.Entity) bool {
	return entity.GetPacketReplicationEngineEntry() != nil || entity.GetTableEntry() != nil && !entity.GetTableEntry().GetIsDefaultAction()
}

// withoutValue is a row's key, or a meter that passes everything.
func withoutValue(entity *p4v1.Entity) *p4v1.Entity {
	entity = proto.CloneOf(entity)
	switch e := entity.GetEntity().(type) {
	case *p4v1.Entity_TableEntry:
		row := e.TableEntry
		e.TableEntry = &p4v1.TableEntry{TableId: row.TableId, Match: row.Match, Priority: row.Priority, IsDefaultAction: row.IsDefaultAction}
	case *p4v1.Entity_PacketReplicationEngineEntry:
		session := e.PacketReplicationEngineEntry.GetCloneSessionEntry()
		session.Replicas, session.PacketLengthBytes = nil, 0
	case *p4v1.Entity_MeterEntry:
		e.MeterEntry.Config = nil
	}
	return entity
}

// removal undoes the writing of an entity.
func removal(entity *p4v1.Entity) *p4v1.Update {
	if isRow(entity) || entity.GetExternEntry() != nil {
		return &p4v1.Update{Type: p4v1.Update_DELETE, Entity: withoutValue(entity)}
	}
	return &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: withoutValue(entity)}
}
