package pipeline

import (
	"bytes"
	"encoding/binary"
	"net"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
)

// Update is the P4Runtime update that inserts, modifies or deletes e.
func (p *Program) Update(kind p4v1.Update_Type, e Entry) *p4v1.Update {
	if e.Key.table == addedTables {
		return addedUpdate(kind, e)
	}
	if e.Key.table == cloneSessions {
		session := &p4v1.CloneSessionEntry{SessionId: e.Key.match[0]}
		if kind != p4v1.Update_DELETE {
			session.Replicas = []*p4v1.Replica{{EgressPort: uint32(e.params[0]), Instance: 1}}
		}
		return &p4v1.Update{Type: kind, Entity: cloneEntity(session)}
	}

	table, action := &p.tables[e.Key.table], &p.actions[e.action]
	m := new(updateMessages)
	values := byteStrings(m.values[:0])
	m.entry.TableId, m.entry.Match = table.id, m.matchList[:0]
	for i, key := range table.members {
		match := &m.matches[i]
		switch match.FieldId = key.id; {
		case !key.prefix:
			m.exact.Value, m.exactChoice.Exact, match.FieldMatchType = values.add(e.Key.first()), &m.exact, &m.exactChoice
		case e.Key.prefixBits == 0:
			continue // P4Runtime wants a wildcard left out
		default:
			value := e.Key.prefix().Addr().AsSlice()
			for len(value) > 1 && value[0] == 0 {
				value = value[1:]
			}
			match.FieldMatchType = &p4v1.FieldMatch_Lpm{
				Lpm: &p4v1.FieldMatch_LPM{Value: value, PrefixLen: int32(e.Key.prefixBits)},
			}
		}
		m.entry.Match = append(m.entry.Match, match)
	}
	if kind != p4v1.Update_DELETE {
		params := make([]p4v1.Action_Param, len(action.members))
		m.call.ActionId, m.call.Params = action.id, m.paramList[:len(params)]
		for i := range params {
			params[i].ParamId, params[i].Value, m.paramList[i] = action.members[i].id, values.add(e.params[i]), &params[i]
		}
		m.callChoice.Action, m.action.Type = &m.call, &m.callChoice
		m.entry.Action, m.entry.Metadata = &m.action, []byte(e.Owner)
	}
	m.entryChoice.TableEntry, m.entity.Entity = &m.entry, &m.entryChoice
	m.update.Type, m.update.Entity = kind, &m.entity
	return &m.update
}

// updateMessages holds the nested messages of an update in one allocation, since a round may make a
// hundred thousand.
type updateMessages struct {
	update      p4v1.Update
	entity      p4v1.Entity
	entryChoice p4v1.Entity_TableEntry
	entry       p4v1.TableEntry

	matchList   [maxKeys]*p4v1.FieldMatch
	matches     [maxKeys]p4v1.FieldMatch
	exactChoice p4v1.FieldMatch_Exact_
	exact       p4v1.FieldMatch_Exact

	action     p4v1.TableAction
	callChoice p4v1.TableAction_Action
	call       p4v1.Action
	paramList  [maxParams]*p4v1.Action_Param

	values [8 * (1 + maxParams)]byte
}

// Wildcards are the entities to read for all the entries that a switch holds.
func (p *Program) Wildcards() []*p4v1.Entity {
	entities := []*p4v1.Entity{cloneEntity(&p4v1.CloneSessionEntry{})}
	for _, t := range p.tables {
		entities = append(entities, tableEntity(&p4v1.TableEntry{TableId: t.id}))
	}
	return append(entities, p.addedWildcards()...)
}

// Decode is the entry that a read returned. It reports false for what the controller does not
// manage, such as a table that a build adds and that was not given to With.
func (p *Program) Decode(entity *p4v1.Entity) (Entry, bool) {
	if session := entity.GetPacketReplicationEngineEntry().GetCloneSessionEntry(); session != nil {
		e := Entry{Key: cloneSessions.key(session.GetSessionId())}
		if replicas := session.GetReplicas(); len(replicas) == 1 {
			e.params[0] = uint64(replicas[0].GetEgressPort())
		}
		return e, session.GetSessionId() < CPUPort
	}

	entry := entity.GetTableEntry()
	call := entry.GetAction().GetAction()
	t, a := indexOfID(p.tables, entry.GetTableId()), indexOfID(p.actions, call.GetActionId())
	if t < 0 {
		return p.decodeAdded(entry)
	}
	if a < 0 || entry.GetIsDefaultAction() {
		return Entry{}, false
	}
	e := Entry{Key: Key{table: table(t)}, Owner: string(entry.GetMetadata()), action: action(a)}
	for _, match := range entry.GetMatch() {
		i := p.tables[t].indexOfMember(match.GetFieldId())
		if i < 0 {
			return Entry{}, false
		}
		lpm := match.GetLpm()
		if lpm == nil {
			e.Key.setFirst(number(match.GetExact().GetValue()))
			continue
		}
		address, value := make([]byte, p.tables[t].members[i].bits/8), bytes.TrimLeft(lpm.GetValue(), "\x00")
		if len(value) > len(address) || len(address) != net.IPv4len && len(address) != net.IPv6len {
			return Entry{}, false
		}
		copy(address[len(address)-len(value):], value)
		e.Key.setPrefix(address, int(lpm.GetPrefixLen()))
	}
	for _, param := range call.GetParams() {
		i := p.actions[a].indexOfMember(param.GetParamId())
		if i < 0 {
			return Entry{}, false
		}
		e.params[i] = number(param.GetValue())
	}
	return e, true
}

func tableEntity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

func cloneEntity(session *p4v1.CloneSessionEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_PacketReplicationEngineEntry{
		PacketReplicationEngineEntry: &p4v1.PacketReplicationEngineEntry{
			Type: &p4v1.PacketReplicationEngineEntry_CloneSessionEntry{CloneSessionEntry: session},
		},
	}}
}

type byteStrings []byte

// add gives value in its canonical form.
func (b *byteStrings) add(value uint64) []byte {
	*b = binary.BigEndian.AppendUint64(*b, value)
	end := len(*b)
	return (*b)[end-valueBytes(value) : end : end]
}

func number(text []byte) (value uint64) {
	for _, b := range text {
		value = value<<8 | uint64(b)
	}
	return value
}
