package pipeline

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"unique"
)

// Slot is an LSP's place in one switch's registers, below Slots.
type Slot uint16

// Key is what makes an entry unique on a switch: its table and its match.
type Key struct {
	table      table
	prefixBits uint8
	match      [2]uint32               // the first key; then an IPv4 prefix, or the first key's upper half
	ipv6       unique.Handle[[16]byte] // an IPv6 prefix, unless its address is 0
	added      unique.Handle[addedKey] // in place of the match, if table is addedTables
}

// Entry is one table entry or clone session. Entries that compare equal are the same on the switch.
type Entry struct {
	// Owner is kept by the switch as the entry's metadata, and has no effect on packets.
	Owner  string
	Key    Key
	action action
	params [maxParams]uint64
	call   unique.Handle[addedCall] // in place of action and params, beside Key.added
}

// A built-in table has one exact key, and may have a prefix as well.
const maxKeys, maxParams = 2, 10

// cloneSessions stands where a table would in the key of a clone session.
const cloneSessions table = 255

// entry makes an entry in a table that has one exact key.
func (t table) entry(key uint32, a action, params ...uint64) Entry {
	e := Entry{Key: t.key(key), action: a}
	copy(e.params[:len(params)], params)
	return e
}

func (t table) key(key uint32) Key { return Key{table: t, match: [2]uint32{key}} }

// setPrefix takes the second key, as 4 or 16 bytes.
func (k *Key) setPrefix(address []byte, length int) {
	k.prefixBits = uint8(length)
	if len(address) == net.IPv4len {
		k.match[1] = binary.BigEndian.Uint32(address)
	} else if whole := [net.IPv6len]byte(address); whole != [net.IPv6len]byte{} {
		k.ipv6 = unique.Make(whole)
	}
}

func (k Key) prefix() netip.Prefix {
	var address netip.Addr
	switch k.table {
	case routeTables.ipv6, routerTables.ipv6, sourceTables.ipv6:
		address = netip.IPv6Unspecified()
		if k.ipv6 != (Key{}).ipv6 {
			address = netip.AddrFrom16(k.ipv6.Value())
		}
	default:
		var bytes [net.IPv4len]byte
		binary.BigEndian.PutUint32(bytes[:], k.match[1])
		address = netip.AddrFrom4(bytes)
	}
	return netip.PrefixFrom(address, int(k.prefixBits))
}

// first is the value of the first key.
func (k Key) first() uint64 {
	if k.table == lspStart {
		return uint64(k.match[1])<<32 | uint64(k.match[0])
	}
	return uint64(k.match[0])
}

func (k *Key) setFirst(value uint64) {
	k.match[0] = uint32(value)
	if k.table == lspStart {
		k.match[1] = uint32(value >> 32)
	}
}

// Compare orders keys, so that batches do not depend on the order of a map.
func (k Key) Compare(other Key) int {
	if k.table == addedTables && other.table == addedTables {
		return k.added.Value().compare(other.added.Value())
	}
	order := cmp.Or(
		cmp.Compare(k.table, other.table),
		slices.Compare(k.match[:], other.match[:]),
		cmp.Compare(k.prefixBits, other.prefixBits),
	)
	if order == 0 && k.ipv6 != other.ipv6 {
		return k.prefix().Addr().Compare(other.prefix().Addr())
	}
	return order
}

// String names the table and the match, for errors and logs.
func (k Key) String() string {
	switch k.table {
	case addedTables:
		return k.added.Value().String()
	case cloneSessions:
		return fmt.Sprintf("clone session %d", k.match[0])
	}
	declared := tables[k.table]
	if len(declared.members) > 1 {
		return fmt.Sprintf("%s[%s=%d %s=%s]", declared.name, declared.members[0], k.first(), declared.members[1], k.prefix())
	}
	return fmt.Sprintf("%s[%s=%d]", declared.name, declared.members[0], k.first())
}

// String gives the key, the action and the owner.
func (e Entry) String() string {
	if e.Key.table == cloneSessions || e.Key.table == addedTables && e == (Entry{Key: e.Key}) {
		return e.Key.String()
	}
	if e.Key.table == addedTables {
		return fmt.Sprintf("%s %s", e.Key, e.call.Value())
	}
	declared := actions[e.action]
	params := make([]string, len(declared.members))
	for i, name := range declared.members {
		params[i] = fmt.Sprintf("%s=%d", name, e.params[i])
	}
	text := fmt.Sprintf("%s %s(%s)", e.Key, declared.name, strings.Join(params, " "))
	if e.Owner != "" {
		text += " of " + e.Owner
	}
	return text
}
