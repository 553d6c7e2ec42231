// Parsing, the IPv4 checksum, and deparsing.

const bit<8> PROTOCOL_TCP = 6;

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta,
             inout standard_metadata_t std) {
    state start {
        transition select(std.ingress_port) {
            CPU_PORT: from_controller;
            default:  ethernet;
        }
    }
    state from_controller {
        packet.extract(hdr.packet_out);
        transition select(hdr.packet_out.kind) {
            CPU_PROBE: probe;
            default:   accept;
        }
    }
    state probe {
        packet.extract(hdr.probe);
        transition accept;
    }
    state ethernet {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHERTYPE_MPLS: transport_label;
            ETHERTYPE_IPV4: site_ipv4;
            ETHERTYPE_ARP:  arp;
            default:        accept;
        }
    }
    state arp {
        packet.extract(hdr.arp);
        transition accept;
    }
    state site_ipv4 {
        packet.extract(hdr.ipv4);
        transition select(hdr.ipv4.protocol, hdr.ipv4.total_length) {
            (PROTOCOL_TCP, 0 &&& 0xffe0):  accept;  // under 40 bytes: too short for a TCP header
            (PROTOCOL_TCP, 32 &&& 0xfff8): accept;
            (PROTOCOL_TCP, _):             tcp;
            default:                       accept;
        }
    }
    state tcp {
        packet.extract(hdr.tcp);
        meta.tcp_ports = hdr.tcp.ports;
        transition accept;
    }
    state transport_label {
        packet.extract(hdr.transport);
        transition select(hdr.transport.bottom) {
            0:       vpn_label;
            default: accept;
        }
    }
    state vpn_label {
        packet.extract(hdr.vpn);
        transition select(hdr.vpn.label) {
            LABEL_MANAGEMENT: management;
            default:          ipv4;
        }
    }
    state management {
        packet.extract(hdr.management);
        transition accept;
    }
    state ipv4 {
        packet.extract(hdr.ipv4);
        transition accept;
    }
}

// The checksum is verified where a packet enters the network. One that covers options is left to
// the receiver: SetTTL adjusts it, so a wrong one stays wrong.
control VerifyIPv4(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum(
            hdr.ipv4.isValid() && !hdr.transport.isValid() && hdr.ipv4.header_words == 5,
            { hdr.ipv4.version, hdr.ipv4.header_words, hdr.ipv4.dscp, hdr.ipv4.ecn,
              hdr.ipv4.total_length, hdr.ipv4.identification, hdr.ipv4.flags,
              hdr.ipv4.fragment_offset, hdr.ipv4.ttl, hdr.ipv4.protocol,
              hdr.ipv4.source, hdr.ipv4.destination },
            hdr.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control NoChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply { }
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.probe);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.arp);
        packet.emit(hdr.transport);
        packet.emit(hdr.vpn);
        packet.emit(hdr.management);
        packet.emit(hdr.ipv4);
        packet.emit(hdr.tcp);
    }
}
