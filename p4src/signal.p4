// Control packets go one hop, from agent to agent. The controller sees only their IPv4 packet.
// An echo has TTL for two hops: the neighbour turns it round, which proves the link and the
// neighbour's data plane whether or not that switch has a controller.

const bit<32> PACKET_OUT_BYTES = 3;
const bit<8>  ECHO_TTL = 2;

control SendControl(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (hdr.packet_out.kind != CPU_CONTROL && hdr.packet_out.kind != CPU_ECHO)
            DISCARD(DROP_MALFORMED)
        if (hdr.packet_out.port >= (bit<16>) CPU_PORT) DISCARD(DROP_UNKNOWN_PORT)
        hdr.ethernet = { CORE_MAC, CORE_MAC, ETHERTYPE_MPLS };
        hdr.transport = { LABEL_CONTROL, EXP_CONTROL, 1, 1 };
        if (hdr.packet_out.kind == CPU_ECHO) { hdr.transport.ttl = ECHO_TTL; }
        meta.control_bytes =
            (bit<64>) (std.packet_length - PACKET_OUT_BYTES + ETHERNET_BYTES + LABEL_BYTES);
        std.egress_spec = (port_t) hdr.packet_out.port;
    }
}

control ReceiveControl(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (hdr.transport.label != LABEL_CONTROL || hdr.transport.exp != EXP_CONTROL)
            DISCARD(DROP_MALFORMED)
        if (hdr.transport.ttl == ECHO_TTL) {
            hdr.transport.ttl = 1;
            meta.control_bytes = meta.bytes;
            std.egress_spec = std.ingress_port;
        } else {
            hdr.ethernet.setInvalid();
            hdr.transport.setInvalid();
            hdr.packet_in = { CPU_CONTROL, (bit<16>) std.ingress_port };
            std.egress_spec = CPU_PORT;
            exit;
        }
    }
}
