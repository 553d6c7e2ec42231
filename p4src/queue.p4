// Queue: each core port's backlog, kept in a register because ingress cannot see the real queue.
// Only af has queue managers. It waits for af and all above it, so be is left out.

control Queue(in headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    ticks_t byte_cost;
    ticks_t buffer_time;

    @name(".drain") action drain(ticks_t cost, ticks_t buffer) {
        byte_cost = cost;
        buffer_time = buffer;
    }

    @name(".port_queue") table port_queue {
        key = { std.egress_spec: exact @name("port"); }
        actions = { drain; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PORTS;
    }

    apply {
        if (port_queue.apply().hit) {
            READ_DEBT(port_backlog, (bit<32>) std.egress_spec, meta.backlog)
            bit<64> bytes = meta.control_bytes;
            if (bytes != 0) {
                ADD_TO(port_sent, CELL(std.egress_spec, SENT_CONTROL_BYTES), bytes)
            }
            if (hdr.ipv4.isValid() && meta.class != CLASS_BE) {
                if (meta.class == CLASS_AF) {
                    // With no manager on the port, the wire drops what does not fit.
                    meta.buffer_full = meta.backlog + meta.bytes * byte_cost > buffer_time;
                    Fair.apply(meta, std);
                    Rio.apply(meta, std, byte_cost);
                    Tqms.apply(hdr, meta, std);
                }
                ADD_TO(port_sent, CELL(std.egress_spec, SENT_DATA_BYTES), meta.bytes)
                if (meta.exp != EXP_AF_ACK) { ADD_TO(port_sent, CELL(std.egress_spec, SENT_DATA_PACKETS), 1) }
                bytes = bytes + meta.bytes;
            }
            ticks_t backlog = meta.backlog + bytes * byte_cost;
            if (backlog > buffer_time) { backlog = buffer_time; }
            port_backlog.write((bit<32>) std.egress_spec, meta.now + backlog);
        }
    }
}
