// Package datagram wraps the messages of switch agents in IPv4, and unwraps them.
package datagram

import (
	"encoding/binary"
	"errors"
	"hash/fnv"
	"net/netip"
)

// TTL is the time to live of every datagram that an agent sends.
const TTL = 255

const (
	headerLen      = 20
	networkControl = 48 << 2 // DSCP CS6
	dontFragment   = 0x4000
	fragmentBits   = 0x3fff // more fragments, and the offset
)

var routerAlert = []byte{0x94, 4, 0, 0} // RFC 2113

// Header is the part of an IPv4 header that varies between agents' messages.
type Header struct {
	From, To    netip.Addr
	Protocol    uint8
	RouterAlert bool // written but not read: every message stops at the next agent anyway
}

// Address is the address by which a switch signs its messages, in 100.64.0.0/10 (RFC 6598).
// Nothing is routed or told apart by it, so two switches may share one.
func Address(name string) netip.Addr {
	hash := fnv.New32a()
	hash.Write([]byte(name))
	var address [4]byte
	binary.BigEndian.PutUint32(address[:], 100<<24|64<<16|hash.Sum32()>>10)
	return netip.AddrFrom4(address)
}

// Wrap returns the IPv4 packet that carries payload.
func (h Header) Wrap(payload []byte) []byte {
	packet := make([]byte, headerLen, headerLen+len(routerAlert)+len(payload))
	if h.RouterAlert {
		packet = append(packet, routerAlert...)
	}
	from, to := h.From.As4(), h.To.As4()
	packet[0], packet[1] = 4<<4|byte(len(packet)/4), networkControl
	binary.BigEndian.PutUint16(packet[2:], uint16(len(packet)+len(payload)))
	binary.BigEndian.PutUint16(packet[6:], dontFragment)
	packet[8], packet[9] = TTL, h.Protocol
	copy(packet[12:], from[:])
	copy(packet[16:], to[:])
	binary.BigEndian.PutUint16(packet[10:], Checksum(packet))
	return append(packet, payload...)
}

// Unwrap checks an IPv4 packet and returns its header and payload, without any padding.
func Unwrap(packet []byte) (Header, []byte, error) {
	if len(packet) < headerLen || packet[0]>>4 != 4 {
		return Header{}, nil, errors.New("not an IPv4 packet")
	}
	start, end := 4*int(packet[0]&0xf), int(binary.BigEndian.Uint16(packet[2:]))
	switch {
	case start < headerLen || end < start || end > len(packet):
		return Header{}, nil, errors.New("the IPv4 lengths do not fit the packet")
	case Checksum(packet[:start]) != 0:
		return Header{}, nil, errors.New("wrong IPv4 checksum")
	case binary.BigEndian.Uint16(packet[6:])&fragmentBits != 0:
		return Header{}, nil, errors.New("an IPv4 fragment")
	}
	return Header{
		From:     netip.AddrFrom4([4]byte(packet[12:])),
		To:       netip.AddrFrom4([4]byte(packet[16:])),
		Protocol: packet[9],
	}, packet[start:end], nil
}

// Checksum is the Internet checksum (RFC 1071). It is zero over data that holds its own.
func Checksum(data []byte) uint16 {
	var sum uint64
	for ; len(data) >= 2; data = data[2:] {
		sum += uint64(binary.BigEndian.Uint16(data))
	}
	if len(data) == 1 {
		sum += uint64(data[0]) << 8
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}
