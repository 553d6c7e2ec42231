package engine

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/sim/internal/tcp"
)

// The sizes of headers.
const (
	macsBytes  = 12
	tagBytes   = 4
	ipv4Bytes  = 20
	ipv6Bytes  = 40
	udpBytes   = 8
	tcpBytes   = 32 // with the timestamp option
	blockBytes = 8
	longestTCP = tcpBytes + 4 + tcp.MaxBlocks*blockBytes
	synBytes   = tcpBytes + 8

	// transportAt is where headers keeps the transport header. The others end there, so that it
	// need not move with the tag or the family.
	transportAt = macsBytes + tagBytes + 2 + ipv6Bytes
	sackAt      = transportAt + tcpBytes
)

const (
	protocolTCP = 6
	protocolUDP = 17

	etherTypeIPv4 = 0x0800
	etherTypeARP  = 0x0806
	etherTypeIPv6 = 0x86dd
	etherTypeVLAN = 0x8100
	dontFragment  = 0x4000
	hostTTL       = 64
	openWindow    = 0xffff

	flagSYN = 0x02
	flagACK = 0x10
	flagECE = 0x40
	flagCWR = 0x80

	// The ECN field of the IP header (RFC 3168).
	ect        = 0b10
	congestion = 0b11

	// Two no-operations, then the option's kind and length (RFC 7323, RFC 2018).
	timestampOption = 0x0101_080a
	sackOption      = 0x0101_0502
	// A SYN permits SACK in place of those no-operations, and adds its segment size and window scale.
	synTimestampOption = 0x0402_080a
	segmentSizeOption  = 0x0204_0000
	windowScaleOption  = 0x0103_030e

	discardPort    = 9 // RFC 863: every receiver throws its data away
	firstUserPort  = 1024
	userPortsCount = 1<<16 - firstUserPort
)

var wireOrder = binary.BigEndian

// userPort is the source port of an LSP's nth flow or source.
func userPort(n int) uint16 { return uint16(firstUserPort + uint32(n)%userPortsCount) }

// headers builds the frames that one site sends to another. It builds only their headers: the
// rest of a packet is zeros, which need no copying and add nothing to a checksum.
type headers struct {
	frame     [transportAt + longestTCP]byte
	start     uint8  // of the frame
	ipBytes   uint8  // in the IP header
	ecn       uint8  // in it, for
	length    int32  // so many bytes after it
	ipSum     uint64 // of the IPv4 header's fixed words, without the ECN field
	pseudoSum uint64 // of the pseudo-header's fixed words
}

func newHeaders(site *network.Site, from, to netip.Addr, protocol, dscp uint8) headers {
	var h headers
	var ip []byte
	if from.Is4() {
		ip = []byte{0: 4<<4 | ipv4Bytes/4, 1: dscp << 2, 6: dontFragment >> 8, 8: hostTTL, 9: protocol, 11: 0}
	} else {
		ip = []byte{0: 6<<4 | dscp>>2, 1: dscp << 6, 6: protocol, 7: hostTTL}
	}
	addresses := slices.Concat(from.AsSlice(), to.AsSlice())
	ip = append(ip, addresses...)
	head := slices.Concat(pipeline.GatewayMAC[:], hostMAC(site), linkType(site, etherTypeOf(from)), ip)
	h.start, h.ipBytes = uint8(transportAt-len(head)), uint8(len(ip))
	copy(h.frame[h.start:], head)
	h.ipSum, h.pseudoSum = sumWords(ip), sumWords(addresses)+uint64(protocol)
	return h
}

// hostMAC is locally administered, and never the gateway's.
func hostMAC(site *network.Site) []byte {
	return wireOrder.AppendUint32([]byte{0x02, 0x01}, uint32(site.Index))
}

// linkType is what follows the MAC addresses in a site's frames: its tag, if it has one, and the type.
func linkType(site *network.Site, etherType uint16) (field []byte) {
	if site.VLAN != 0 {
		field = wireOrder.AppendUint32(field, etherTypeVLAN<<16|uint32(site.VLAN))
	}
	return wireOrder.AppendUint16(field, etherType)
}

func etherTypeOf(address netip.Addr) uint16 {
	if address.Is4() {
		return etherTypeIPv4
	}
	return etherTypeIPv6
}

// packetBytes is the size of the IP packet that holds so many bytes of TCP or UDP.
func (h *headers) packetBytes(transport int) int { return int(h.ipBytes) + transport }

// datagram returns the head of a UDP frame whose IP packet has the given size.
func (h *headers) datagram(port uint16, size int, ecn uint8) []byte {
	udp, length := h.frame[transportAt:transportAt+udpBytes], size-int(h.ipBytes)
	wireOrder.PutUint32(udp[0:], uint32(port)<<16|discardPort)
	wireOrder.PutUint32(udp[4:], uint32(length)<<16)
	h.finishIP(length, ecn)
	sum := h.transportChecksum(sumWords(udp), length)
	if sum == 0 {
		sum = 0xffff // zero would mean that there is none
	}
	wireOrder.PutUint16(udp[6:], sum)
	return h.frame[h.start : transportAt+udpBytes]
}

// tcpFields is what varies in a TCP header.
type tcpFields struct {
	from, to    uint16
	seq, ack    uint32
	stamp, echo tcp.Stamp
	flags, ecn  uint8    // the second is the IP header's
	edges       []uint32 // of the SACK blocks
}

// syn returns a whole SYN, of a host that takes segments up to the given size.
func (h *headers) syn(f *tcpFields, largest segmentSize) []byte {
	const stampBytes = 12 // the option counts other options as data (RFC 6691)
	wireOrder.PutUint32(h.frame[sackAt:], segmentSizeOption+uint32(largest+stampBytes))
	wireOrder.PutUint32(h.frame[sackAt+4:], windowScaleOption)
	return h.finishSegment(f, synTimestampOption, transportAt+synBytes, 0)
}

// sack writes SACK blocks, and returns where the header then ends.
func (h *headers) sack(edges []uint32) (end int) {
	wireOrder.PutUint32(h.frame[sackAt:], sackOption+uint32(4*len(edges)))
	end = sackAt + 4
	for _, edge := range edges {
		wireOrder.PutUint32(h.frame[end:], edge)
		end += 4
	}
	return end
}

// segment returns the head of a TCP frame with that many bytes of data.
func (h *headers) segment(f *tcpFields, payload int) []byte {
	end := sackAt
	if len(f.edges) > 0 {
		end = h.sack(f.edges)
	}
	return h.finishSegment(f, timestampOption, end, payload)
}

// finishSegment writes a TCP header as far as its stamps. Its other options, up to end, are in place.
func (h *headers) finishSegment(f *tcpFields, stampOption uint32, end, payload int) []byte {
	length := end - transportAt
	header := (*[tcpBytes]byte)(h.frame[transportAt:])
	ports, control := uint64(f.from)<<16|uint64(f.to), uint64(length)/4<<28|uint64(f.flags)<<16|openWindow
	sum := ports + uint64(f.seq) + uint64(f.ack) + control + uint64(stampOption) + uint64(f.stamp) + uint64(f.echo)
	wireOrder.PutUint64(header[0:], ports<<32|uint64(f.seq))
	wireOrder.PutUint64(header[8:], uint64(f.ack)<<32|control)
	wireOrder.PutUint64(header[24:], uint64(f.stamp)<<32|uint64(f.echo))
	if end > sackAt {
		sum += sumWords(h.frame[sackAt:end])
	}
	wireOrder.PutUint64(header[16:], uint64(h.transportChecksum(sum, length+payload))<<48|uint64(stampOption))
	h.finishIP(length+payload, f.ecn)
	return h.frame[h.start:end]
}

// onlyIf gives a header's bits if they apply, and else none.
func onlyIf(applies bool, bits uint8) uint8 {
	if applies {
		return bits
	}
	return 0
}

// transportChecksum is that of so many bytes of TCP or UDP, whose words have the given sum.
func (h *headers) transportChecksum(sum uint64, length int) uint16 {
	return checksum(h.pseudoSum + uint64(length) + sum)
}

// finishIP completes the IP header before so many bytes. Most of a stream's packets have the same one as the last.
func (h *headers) finishIP(length int, ecn uint8) {
	if h.length != int32(length) || h.ecn != ecn {
		h.changeIP(length, ecn)
	}
}

func (h *headers) changeIP(length int, ecn uint8) {
	if h.length, h.ecn = int32(length), ecn; h.ipBytes == ipv4Bytes {
		ip, size := h.frame[transportAt-ipv4Bytes:], ipv4Bytes+length
		ip[1] = ip[1]&^congestion | ecn
		wireOrder.PutUint16(ip[2:], uint16(size))
		wireOrder.PutUint16(ip[10:], checksum(h.ipSum+uint64(size)+uint64(ecn)))
	} else {
		ip := h.frame[transportAt-ipv6Bytes:]
		ip[1] = ip[1]&^(congestion<<4) | ecn<<4
		wireOrder.PutUint16(ip[4:], uint16(length))
	}
}

// sumWords adds up 32-bit words, which folds to the same checksum as 16-bit ones (RFC 1071).
func sumWords(data []byte) (sum uint64) {
	for ; len(data) >= 4; data = data[4:] {
		sum += uint64(wireOrder.Uint32(data))
	}
	return sum
}

func checksum(sum uint64) uint16 { return ^uint16((sum-1)%0xffff + 1) }
