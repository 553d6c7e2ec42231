// Meter: bytes by LSP and class, as they arrive and as they leave. They only grow.

// 32 bits would wrap in a third of a second at 100 Gb/s, and a register's halves share no carry.
struct total_t {
    bit<32> low;
    bit<32> high;
}

// `room` is ~bytes: the largest low half that takes the packet without a carry.
#define ADD_BYTES(bytes, room) {                               \
    void apply(inout total_t total) {                          \
        if (total.low > room) { total.high = total.high + 1; } \
        total.low = total.low + bytes;                         \
    } }

control CountArrival(in headers_t hdr, inout metadata_t meta) {
    bit<32> payload;
    bit<32> room;

    // Before any drop, by slot and class.
    @name(".lsp_arrived") Register<total_t, bit<16>>(SLOTS * 4) lsp_arrived;
    RegisterAction<total_t, bit<16>, void>(lsp_arrived) add = ADD_BYTES(meta.bytes, room);

    // Ingress is not told a frame's length, so it takes the IP header's word. CheckLength holds
    // sites to it.
    Hash<bit<32>>(HashAlgorithm_t.IDENTITY) widen;
    action read_length() { payload = widen.get({ 16w0, hdr.ipv4.total_length }); }
    action pad() { payload = max(payload, LEAST_PAYLOAD); }
    action frame() {
        meta.bytes = payload + PAYLOAD_TO_WIRE;
        room = ~(bit<32>) PAYLOAD_TO_WIRE - payload;
    }
    action count() { add.execute(meta.slot ++ meta.class); }

    apply {
        read_length();
        pad();
        frame();
        if (meta.fault == fault_t.NONE && meta.has_lsp) { count(); }
    }
}

// Egress counts, so what the traffic manager drops is left out.
control CountDeparture(in egress_headers_t hdr, in egress_metadata_t meta,
                       in egress_intrinsic_metadata_t intrinsic) {
    bit<32> room;
    bit<2> field;

    // By slot and EXP.
    @name(".lsp_sent") Register<total_t, bit<17>>(SLOTS * 8) lsp_sent;
    RegisterAction<total_t, bit<17>, void>(lsp_sent) add_to_lsp = ADD_BYTES(hdr.bridge.bytes, room);

    // By port and field. A packet can reach only one cell, so the packets have a counter apart.
    const bit<2> SENT_DATA_BYTES    = 0;  // af and above
    const bit<2> SENT_CONTROL_BYTES = 2;
    @name(".port_sent") Register<total_t, bit<11>>(PORTS * 4) port_sent;
    RegisterAction<total_t, bit<11>, void>(port_sent) add_to_port = ADD_BYTES(hdr.bridge.bytes, room);
    @name(".port_packets") Counter<bit<64>, port_t>(PORTS, CounterType_t.PACKETS) port_packets;

    action prepare(bit<2> sent_field) {
        room = ~hdr.bridge.bytes;
        field = sent_field;
    }
    action count_lsp() { add_to_lsp.execute(hdr.bridge.slot ++ hdr.bridge.exp); }
    action count_port() { add_to_port.execute(intrinsic.egress_port ++ field); }
    action count_packet() { port_packets.count(intrinsic.egress_port); }

    apply {
        if (hdr.bridge.cargo == cargo_t.CONTROL) {
            prepare(SENT_CONTROL_BYTES);
        } else {
            prepare(SENT_DATA_BYTES);
        }
        if (meta.departs && hdr.bridge.cargo != cargo_t.CONTROL) { count_lsp(); }
        if (meta.departs && hdr.bridge.exp != EXP_BE) {
            count_port();
            if (hdr.bridge.cargo != cargo_t.CONTROL && hdr.bridge.exp != EXP_AF_ACK) { count_packet(); }
        }
    }
}
