package liveness

import (
	"bytes"
	"encoding/binary"
	"net"
	"time"

	"p4fair/runtime/internal/datagram"
)

const (
	echoPort   = 3785 // BFD echo, whose payload is the sender's own affair (RFC 5881)
	noticePort = 3786

	helloBytes  = 8
	noticeBytes = 17
	// helloFrameBytes is a hello on the link: Ethernet, one label, IPv4, UDP and the time.
	helloFrameBytes = 14 + 4 + 20 + 8 + helloBytes
)

var (
	helloHeaders  = headers(0, echoPort, helloBytes)
	noticeHeaders = headers(0, noticePort, noticeBytes)
)

// headers are the same for every packet of a kind, since the UDP checksum is left out.
func headers(tos uint8, port, payloadBytes uint16) []byte {
	const ipBytes, udpBytes, protocolUDP = 20, 8, 17
	h := []byte{0: 4<<4 | ipBytes/4, 1: tos, 8: 1, 9: protocolUDP, ipBytes + udpBytes - 1: 0} // from 0.0.0.0, for one hop
	binary.BigEndian.PutUint16(h[2:], ipBytes+udpBytes+payloadBytes)
	copy(h[16:], net.IPv4allrouter.To4())
	binary.BigEndian.PutUint16(h[10:], datagram.Checksum(h[:ipBytes]))
	for i, field := range [...]uint16{port, port, udpBytes + payloadBytes} {
		binary.BigEndian.PutUint16(h[ipBytes+2*i:], field)
	}
	return h
}

// payload allows for padding, which a link may add to so short a frame.
func payload(packet, headers []byte, size int) ([]byte, bool) {
	rest, ok := bytes.CutPrefix(packet, headers)
	return rest, ok && len(rest) >= size
}

// Hello is the IPv4 packet of a hello that is sent at the given time.
func Hello(sent time.Duration) []byte {
	return binary.BigEndian.AppendUint64(helloHeaders, uint64(sent))
}

// ParseHello returns the time at which a hello was sent, if the packet is one.
func ParseHello(packet []byte) (sent time.Duration, ok bool) { return timeIn(packet, helloHeaders) }

func timeIn(packet, headers []byte) (sent time.Duration, ok bool) {
	body, ok := payload(packet, headers, helloBytes)
	if !ok {
		return 0, false
	}
	return time.Duration(binary.BigEndian.Uint64(body)), true
}

// A Notice tells other switches' agents that a link is down. It is flooded, and holds until
// it is no longer repeated, so an agent that restarts has nothing to remember.
type Notice struct {
	Link   uint64 // a hash of the names and ports at its ends
	Serial uint64 // tells a repetition from a copy that came another way
	EverUp bool   // it did work once
}

// Packet is the notice as an IPv4 packet.
func (n Notice) Packet() []byte {
	packet, _ := binary.Append(noticeHeaders, binary.BigEndian, n) // its size is fixed
	return packet
}

// ParseNotice returns the notice in the packet, if it is one.
func ParseNotice(packet []byte) (Notice, bool) {
	body, ok := payload(packet, noticeHeaders, noticeBytes)
	if !ok {
		return Notice{}, false
	}
	var n Notice
	_, err := binary.Decode(body, binary.BigEndian, &n)
	return n, err == nil
}
