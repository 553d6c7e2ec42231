package engine

import (
	"bytes"
	"net/netip"
	"slices"

	"p4fair/runtime/network"
)

// farHost is the machine at which a stream ends. It stands for every address of its site.
type farHost struct {
	site *network.Site
	ipAt int
	// What it looks for in a frame: the bytes that follow the MAC addresses, and both IP addresses.
	linkType, linkMask uint64
	addresses4         uint64
	addresses6         []byte // nil for IPv4
}

func newFarHost(site *network.Site, from, to netip.Addr) farHost {
	field := linkType(site, etherTypeOf(to))
	h := farHost{site: site, ipAt: macsBytes + len(field), linkMask: ^uint64(0) << (64 - 8*len(field))}
	h.linkType = wireOrder.Uint64(append(field, make([]byte, 8)...))
	if addresses := slices.Concat(from.AsSlice(), to.AsSlice()); to.Is4() {
		h.addresses4 = wireOrder.Uint64(addresses)
	} else {
		h.addresses6 = addresses
	}
	return h
}

// accepts reports whether a frame has the site's tag, and the stream's addresses.
func (h *farHost) accepts(frame []byte) bool {
	if len(frame) < h.ipAt+ipv4Bytes || wordAt(frame, macsBytes)&h.linkMask != h.linkType {
		return false
	}
	if h.addresses6 == nil {
		return wordAt(frame, h.ipAt+12) == h.addresses4
	}
	return len(frame) >= h.ipAt+ipv6Bytes && slices.Equal(frame[h.ipAt+8:h.ipAt+ipv6Bytes], h.addresses6)
}

func wordAt(frame []byte, at int) uint64 { return wireOrder.Uint64(frame[at : at+8 : at+8]) }

// answer is the frame that answers an ARP request or a neighbour solicitation, and nil for any other.
func (h *farHost) answer(frame []byte) []byte {
	mac := hostMAC(h.site)
	if packet, ok := h.packetOf(frame, etherTypeARP); ok {
		return h.reply(frame, etherTypeARP, answerARP(packet, mac))
	}
	if packet, ok := h.packetOf(frame, etherTypeIPv6); ok {
		return h.reply(frame, etherTypeIPv6, answerSolicitation(packet, mac))
	}
	return nil
}

// packetOf gives what a frame carries, if it has the site's tag and that type.
func (h *farHost) packetOf(frame []byte, etherType uint16) (packet []byte, ok bool) {
	return bytes.CutPrefix(frame[min(macsBytes, len(frame)):], linkType(h.site, etherType))
}

// reply puts a packet, unless it is nil, in a frame for the sender of a request.
func (h *farHost) reply(request []byte, etherType uint16, packet []byte) []byte {
	const shortestFrame = 60
	if packet == nil {
		return nil
	}
	frame := slices.Concat(request[macsBytes/2:macsBytes], hostMAC(h.site), linkType(h.site, etherType), packet)
	return append(frame, make([]byte, max(shortestFrame-len(frame), 0))...)
}

// answerARP follows RFC 826, for IPv4 on Ethernet.
func answerARP(packet, mac []byte) []byte {
	const kinds, request, reply, arpBytes = "\x00\x01\x08\x00\x06\x04", "\x00\x01", "\x00\x02", 28
	if len(packet) < arpBytes || !bytes.HasPrefix(packet, []byte(kinds+request)) {
		return nil
	}
	asker, target := packet[8:18], packet[24:arpBytes]
	return slices.Concat([]byte(kinds+reply), mac, target, asker)
}

// answerSolicitation follows RFC 4861, sections 4.3 and 4.4.
func answerSolicitation(packet, mac []byte) []byte {
	const (
		protocolICMP, onLink        = 58, 255
		solicitation, advertisement = 135, 136
		solicitedAndOverride        = 0x60
		targetOption                = 2
		targetAt, solicitationEnd   = ipv6Bytes + 8, ipv6Bytes + 24
	)
	if len(packet) < solicitationEnd || packet[6] != protocolICMP || packet[ipv6Bytes] != solicitation {
		return nil
	}
	target := packet[targetAt:solicitationEnd]
	addresses := slices.Concat(target, packet[8:24])
	message := slices.Concat([]byte{0: advertisement, 4: solicitedAndOverride, 7: 0}, target, []byte{targetOption, 1}, mac)
	wireOrder.PutUint16(message[2:], checksum(sumWords(addresses)+protocolICMP+uint64(len(message))+sumWords(message)))
	return slices.Concat([]byte{0: 6 << 4, 5: byte(len(message)), 6: protocolICMP, 7: onLink}, addresses, message)
}
