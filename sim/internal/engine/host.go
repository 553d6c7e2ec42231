package engine

import (
	"net"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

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
	request, mac := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.NoCopy), net.HardwareAddr(hostMAC(h.site))
	if tag, tagged := request.Layer(layers.LayerTypeDot1Q).(*layers.Dot1Q); tagged && int(tag.VLANIdentifier) != h.site.VLAN || !tagged && h.site.VLAN != 0 {
		return nil
	}
	if arp, ok := request.Layer(layers.LayerTypeARP).(*layers.ARP); ok && arp.Operation == layers.ARPRequest {
		reply := *arp
		reply.Operation, reply.SourceHwAddress, reply.SourceProtAddress = layers.ARPReply, mac, arp.DstProtAddress
		reply.DstHwAddress, reply.DstProtAddress = arp.SourceHwAddress, arp.SourceProtAddress
		return h.reply(frame, layers.EthernetTypeARP, &reply)
	}
	asked, ok := request.Layer(layers.LayerTypeICMPv6NeighborSolicitation).(*layers.ICMPv6NeighborSolicitation)
	asker, isIPv6 := request.NetworkLayer().(*layers.IPv6)
	if !ok || !isIPv6 {
		return nil
	}
	const onLink, solicitedAndOverride = 255, 0x60 // RFC 4861, section 4.4
	ip := &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolICMPv6, HopLimit: onLink, SrcIP: asked.TargetAddress, DstIP: asker.SrcIP}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(layers.ICMPv6TypeNeighborAdvertisement, 0)}
	_ = icmp.SetNetworkLayerForChecksum(ip) // fails only for a layer that is not IP
	return h.reply(frame, layers.EthernetTypeIPv6, ip, icmp, &layers.ICMPv6NeighborAdvertisement{
		Flags: solicitedAndOverride, TargetAddress: asked.TargetAddress,
		Options: layers.ICMPv6Options{{Type: layers.ICMPv6OptTargetAddress, Data: mac}},
	})
}

// reply puts layers in a frame for the sender of a request.
func (h *farHost) reply(request []byte, etherType layers.EthernetType, content ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	if gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, content...) != nil {
		return nil // the request's addresses have odd lengths
	}
	return slices.Concat(request[macsBytes/2:macsBytes], hostMAC(h.site), linkType(h.site, uint16(etherType)), buffer.Bytes())
}
