package pipeline

import (
	"encoding/binary"
	"math/bits"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// The tags of p4runtime.proto's fields: a number, and whether a varint or a length follows.
const (
	varint, delimited = byte(protowire.VarintType), byte(protowire.BytesType)

	updateType, updateEntity       = 1<<3 | varint, 2<<3 | delimited
	entityTableEntry               = 2<<3 | delimited
	entryTableID, entryMatch       = 1<<3 | varint, 2<<3 | delimited
	entryAction, tableActionAction = 3<<3 | delimited, 1<<3 | delimited
	entryMetadata                  = 11<<3 | delimited
	matchFieldID, matchExact       = 1<<3 | varint, 2<<3 | delimited
	exactValue                     = 1<<3 | delimited
	actionID, actionParams         = 1<<3 | varint, 4<<3 | delimited
	paramID, paramValue            = 2<<3 | varint, 3<<3 | delimited
)

const (
	// A Param and an exact FieldMatch take this much besides their values, if their ids fit one byte.
	paramFraming, matchFraming = 6, 8
	mostShortID                = 0x7f
)

// AppendUpdate appends the wire form of Update(kind, e). A round may modify a hundred thousand
// entries, and to build a dozen nested messages for each and marshal them would take most of its
// time. So the usual kind of entry, with one exact key, is encoded directly.
func (p *Program) AppendUpdate(b []byte, kind p4v1.Update_Type, e Entry) ([]byte, error) {
	if kind == p4v1.Update_DELETE || e.Key.table >= addedTables ||
		len(p.tables[e.Key.table].members) > 1 || p.tables[e.Key.table].longIDs || p.actions[e.action].longIDs {
		return proto.MarshalOptions{}.MarshalAppend(b, p.Update(kind, e))
	}
	table, action, key := &p.tables[e.Key.table], &p.actions[e.action], e.Key.first()
	params := e.params[:len(action.members)]

	actionBytes, keyBytes := numberBytes(action.id), valueBytes(key)
	for _, value := range params {
		actionBytes += paramFraming + valueBytes(value)
	}
	tableActionBytes := fieldBytes(actionBytes)
	entryBytes := numberBytes(table.id) + matchFraming + keyBytes + fieldBytes(tableActionBytes)
	if e.Owner != "" {
		entryBytes += fieldBytes(len(e.Owner))
	}

	b = appendField(b, updateType, int(kind))
	b = appendField(b, updateEntity, fieldBytes(entryBytes))
	b = appendField(b, entityTableEntry, entryBytes)
	b = appendField(b, entryTableID, table.id)
	b = append(b, entryMatch, byte(matchFraming-2+keyBytes), matchFieldID, byte(table.members[0].id),
		matchExact, byte(2+keyBytes), exactValue, byte(keyBytes))
	b = appendValue(b, key, keyBytes)
	b = appendField(b, entryAction, tableActionBytes)
	b = appendField(b, tableActionAction, actionBytes)
	b = appendField(b, actionID, action.id)
	for i, value := range params {
		size := valueBytes(value)
		b = append(b, actionParams, byte(paramFraming-2+size), paramID, byte(action.members[i].id), paramValue, byte(size))
		b = appendValue(b, value, size)
	}
	if e.Owner != "" {
		b = append(appendField(b, entryMetadata, len(e.Owner)), e.Owner...)
	}
	return b, nil
}

// valueBytes is the length of P4Runtime's canonical form: the shortest string, but never an empty one.
func valueBytes(value uint64) int { return int(uint(bits.Len64(value|1)+7) / 8) }

// numberBytes is the length of a field that holds a number, and fieldBytes of one that holds so many bytes.
func numberBytes(number uint32) int { return 1 + protowire.SizeVarint(uint64(number)) }
func fieldBytes(content int) int    { return numberBytes(uint32(content)) + content }

// appendField appends a tag, and a number or a length.
func appendField[N int | uint32](b []byte, tag byte, number N) []byte {
	return binary.AppendUvarint(append(b, tag), uint64(number))
}

// appendValue writes a whole word, which is quicker than a part of one.
func appendValue(b []byte, value uint64, size int) []byte {
	return binary.BigEndian.AppendUint64(b, value<<((64-8*size)&63))[:len(b)+size]
}
