// Parsing, the IPv4 checksum, and deparsing. The parser checks all that is a matter of constants,
// since that costs no stage. Each path sets meta.kind once: a second write would be ORed in.

const bit<8> ECHO_TTL = 2;

parser Parse(packet_in packet, out headers_t hdr, out metadata_t meta,
             out ingress_intrinsic_metadata_t intrinsic) {
    Checksum() whole;
    Checksum() rest;

    state start {
        packet.extract(intrinsic);
        packet.advance(PORT_METADATA_SIZE);
        transition select(intrinsic.ingress_port) {
            CPU_PORT:                  from_controller;
            TICK_PORT &&& WITHIN_PIPE: from_tick_port;
            default:                   ethernet;
        }
    }

    state from_controller {
        packet.extract(hdr.packet_out);
        transition select(hdr.packet_out.kind, hdr.packet_out.port) {
            (CPU_CONTROL, 0 &&& 0xfe00): send_control;
            (CPU_ECHO,    0 &&& 0xfe00): send_echo;
            (CPU_CONTROL, _):            send_nowhere;
            (CPU_ECHO,    _):            send_nowhere;
            default:                     send_other;
        }
    }
    state send_control { meta.kind = kind_t.SEND_CONTROL; transition ipv4; }
    state send_echo    { meta.kind = kind_t.SEND_ECHO;    transition ipv4; }
    state send_nowhere { meta.kind = kind_t.SEND_NOWHERE; transition accept; }
    state send_other   { meta.kind = kind_t.SEND_OTHER;   transition accept; }

    // A generated packet starts with three zeros, two bits of pipe and three of application.
    state from_tick_port {
        transition select(packet.lookahead<bit<8>>()) {
            APP_PORT_TICKS &&& 0xe7:  port_tick;
            APP_LSP_TICKS &&& 0xe7:   lsp_tick;
            (bit<8>) cargo_t.REPORT:  report;
            (bit<8>) cargo_t.RELAYED: relayed;
            default:                  accept;
        }
    }
    state relayed   { meta.relayed = true; transition report; }
    state port_tick { packet.extract(hdr.tick);   meta.kind = kind_t.PORT_TICK; transition accept; }
    state lsp_tick  { packet.extract(hdr.tick);   meta.kind = kind_t.LSP_TICK;  transition accept; }
    state report    { packet.extract(hdr.report); meta.kind = kind_t.REPORT;    transition accept; }

    state ethernet {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHERTYPE_MPLS: transport_label;
            ETHERTYPE_IPV4: site_ipv4;
            ETHERTYPE_ARP:  arp_types;
            default:        accept;
        }
    }
    state site_ipv4 { meta.kind = kind_t.IPV4;      transition ipv4; }
    state malformed { meta.kind = kind_t.MALFORMED; transition accept; }

    // A state can test 32 bits.
    state arp_types {
        transition select(packet.lookahead<bit<32>>()) {
            ARP_ETHERNET ++ ETHERTYPE_IPV4: arp_lengths;
            default:                        malformed;
        }
    }
    state arp_lengths {
        packet.extract(hdr.arp);
        transition select(hdr.arp.hardware_length, hdr.arp.protocol_length) {
            (6, 4):  arp;
            default: malformed;
        }
    }
    state arp { meta.kind = kind_t.ARP; transition accept; }

    state transport_label {
        packet.extract(hdr.transport);
        transition select(hdr.transport.label, hdr.transport.exp, hdr.transport.bottom,
                          hdr.transport.ttl) {
            (_,             _,           0, _):        vpn_label;
            (LABEL_CONTROL, EXP_CONTROL, 1, ECHO_TTL): echo;
            (LABEL_CONTROL, EXP_CONTROL, 1, _):        from_neighbour;
            default:                                   malformed;
        }
    }
    state echo           { meta.kind = kind_t.ECHO;    transition ipv4; }
    state from_neighbour { meta.kind = kind_t.CONTROL; transition accept; }

    state vpn_label {
        packet.extract(hdr.vpn);
        transition select(hdr.vpn.label, hdr.vpn.bottom) {
            (_,                0): malformed;
            (LABEL_MANAGEMENT, 1): accept;  // I2VFC is not ported
            default:               labelled;
        }
    }
    state labelled { meta.kind = kind_t.LABELLED; transition ipv4; }

    // The checksum is adjusted and not made anew, so it still covers any options.
    state ipv4 {
        packet.extract(hdr.ipv4);
        whole.add(hdr.ipv4);
        meta.bad_checksum = whole.verify();  // true for a wrong one, in spite of its name
        rest.subtract({ hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.checksum });
        rest.subtract_all_and_deposit(meta.checksum_rest);
        transition accept;
    }
}

control Deparse(packet_out packet, inout headers_t hdr, in metadata_t meta,
                in ingress_intrinsic_metadata_for_deparser_t deparser) {
    Checksum() checksum;

    apply {
        hdr.ipv4.checksum = checksum.update({ hdr.ipv4.ttl, hdr.ipv4.protocol, meta.checksum_rest });
        packet.emit(hdr.report);
        packet.emit(hdr.bridge);
        packet.emit(hdr.packet_in);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.arp);
        packet.emit(hdr.transport);
        packet.emit(hdr.vpn);
        packet.emit(hdr.ipv4);
    }
}

parser ParseEgress(packet_in packet, out egress_headers_t hdr, out egress_metadata_t meta,
                   out egress_intrinsic_metadata_t intrinsic) {
    state start {
        packet.extract(intrinsic);
        transition select(packet.lookahead<bit<8>>()) {
            (bit<8>) cargo_t.REPORT: report;
            default:                 bridge;
        }
    }
    state report { packet.extract(hdr.report); transition accept; }
    state bridge { packet.extract(hdr.bridge); transition accept; }
}

control DeparseEgress(packet_out packet, inout egress_headers_t hdr, in egress_metadata_t meta,
                      in egress_intrinsic_metadata_for_deparser_t deparser) {
    apply { packet.emit(hdr.report); }
}
