package engine

import "p4fair/sim/internal/tcp"

// ipPacket is the head of a packet that headers has made, from its IP header on.
type ipPacket []byte

func (p ipPacket) isIPv4() bool { return p[0]>>4 == 4 }

func (p ipPacket) transport() []byte {
	if p.isIPv4() {
		return p[ipv4Bytes:]
	}
	return p[ipv6Bytes:]
}

func (p ipPacket) ecn() uint8 {
	if p.isIPv4() {
		return p[1] & congestion
	}
	return p[1] >> 4 & congestion
}

// transportBytes is the size of the transport header and its data.
func (p ipPacket) transportBytes() int {
	if p.isIPv4() {
		return int(wireOrder.Uint16(p[2:])) - ipv4Bytes
	}
	return int(wireOrder.Uint16(p[4:]))
}

// tcpHeader is one that segment or syn wrote, as far as its stamps.
type tcpHeader [tcpBytes]byte

func (p ipPacket) tcpHeader() *tcpHeader { return (*tcpHeader)(p.transport()) }

func (h *tcpHeader) seq() uint32      { return wireOrder.Uint32(h[4:]) }
func (h *tcpHeader) ack() uint32      { return wireOrder.Uint32(h[8:]) }
func (h *tcpHeader) flags() uint8     { return h[13] }
func (h *tcpHeader) isSYN() bool      { return h.flags()&flagSYN != 0 }
func (h *tcpHeader) stamp() tcp.Stamp { return tcp.Stamp(wireOrder.Uint32(h[24:])) }
func (h *tcpHeader) echo() tcp.Stamp  { return tcp.Stamp(wireOrder.Uint32(h[28:])) }

// sackBlocks is for a header that is no SYN's.
func (h *tcpHeader) sackBlocks() int { return (int(h[12]>>4)*4 - tcpBytes) / blockBytes }

func (p ipPacket) sackBlock(n int) (start, end uint32) {
	block := p.transport()[tcpBytes+4+n*blockBytes:]
	return wireOrder.Uint32(block), wireOrder.Uint32(block[4:])
}
