package engine

import (
	"bytes"
	"net"
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"p4fair/runtime/network"
)

var (
	routerMAC            = net.HardwareAddr{2, 0, 0, 0, 0, 0xfe}
	router4, neighbour4  = net.IP{10, 0, 2, 1}, net.IP{10, 0, 2, 9}
	router6, neighbour6  = net.ParseIP("fe80::1"), net.ParseIP("2001:db8:2::99")
	solicitedNode, group = net.ParseIP("ff02::1:ff00:99"), net.HardwareAddr{0x33, 0x33, 0xff, 0, 0, 0x99}
)

func framed(t *testing.T, to, from net.HardwareAddr, vlan int, kind layers.EthernetType, content ...gopacket.SerializableLayer) []byte {
	t.Helper()
	head := []gopacket.SerializableLayer{&layers.Ethernet{DstMAC: to, SrcMAC: from, EthernetType: kind}}
	if vlan != 0 {
		head = []gopacket.SerializableLayer{
			&layers.Ethernet{DstMAC: to, SrcMAC: from, EthernetType: layers.EthernetTypeDot1Q}, &layers.Dot1Q{VLANIdentifier: uint16(vlan), Type: kind},
		}
	}
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, append(head, content...)...); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func arp(operation uint16, fromMAC []byte, from net.IP, toMAC []byte, to net.IP) *layers.ARP {
	return &layers.ARP{
		AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: operation,
		SourceHwAddress: fromMAC, SourceProtAddress: from, DstHwAddress: toMAC, DstProtAddress: to,
	}
}

func discovery(from, to net.IP, kind uint8, message gopacket.SerializableLayer) []gopacket.SerializableLayer {
	ip := &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolICMPv6, HopLimit: 255, SrcIP: from, DstIP: to}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(kind, 0)}
	_ = icmp.SetNetworkLayerForChecksum(ip)
	return []gopacket.SerializableLayer{ip, icmp, message}
}

func TestAHostAnswersOnlyWholeRequestsOnItsVLAN(t *testing.T) {
	for _, vlan := range []int{0, 100} {
		site := &network.Site{Index: 7, VLAN: vlan}
		host, mac := newFarHost(site, netip.MustParseAddr("10.0.1.2"), netip.MustParseAddr("10.0.2.2")), hostMAC(site)
		for kind, c := range map[layers.EthernetType]struct {
			request, reply []gopacket.SerializableLayer
			needed         int
		}{
			layers.EthernetTypeARP: {
				[]gopacket.SerializableLayer{arp(layers.ARPRequest, routerMAC, router4, make([]byte, 6), neighbour4)},
				[]gopacket.SerializableLayer{arp(layers.ARPReply, mac, neighbour4, routerMAC, router4)},
				28,
			},
			layers.EthernetTypeIPv6: {
				discovery(router6, solicitedNode, layers.ICMPv6TypeNeighborSolicitation, &layers.ICMPv6NeighborSolicitation{TargetAddress: neighbour6}),
				discovery(neighbour6, router6, layers.ICMPv6TypeNeighborAdvertisement, &layers.ICMPv6NeighborAdvertisement{
					Flags: 0x60, TargetAddress: neighbour6, Options: layers.ICMPv6Options{{Type: layers.ICMPv6OptTargetAddress, Data: mac}},
				}),
				64,
			},
		} {
			request, want := framed(t, group, routerMAC, vlan, kind, c.request...), framed(t, routerMAC, mac, vlan, kind, c.reply...)
			if got := host.answer(request); !bytes.Equal(got, want) {
				t.Errorf("%v on VLAN %d:\n got %x\nwant %x", kind, vlan, got, want)
			}
			ignored := [][]byte{want, framed(t, group, routerMAC, 100-vlan, kind, c.request...), framed(t, group, routerMAC, 5, kind, c.request...)}
			for length := range host.ipAt + c.needed {
				ignored = append(ignored, request[:length:length])
			}
			for _, frame := range ignored {
				if got := host.answer(frame); got != nil {
					t.Errorf("%v on VLAN %d: %x was answered", kind, vlan, frame)
				}
			}
		}
	}
}
