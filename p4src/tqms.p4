// TQMS, TERM's queue manager: a phantom queue for each hash bucket, before the port's one FIFO.
// It knows a packet's label and its BBE or LBE mark, and keeps nothing for any LSP.

control Tqms(in headers_t hdr, in metadata_t meta, inout standard_metadata_t std) {
    bit<16> bucket_count;
    ticks_t lbe_cost;
    ticks_t lbe_depth;
    ticks_t lbe_threshold;

    @name(".tqms_buckets") action tqms_buckets(bit<16> buckets, ticks_t cost, ticks_t depth,
                                               ticks_t threshold) {
        bucket_count = buckets;
        lbe_cost = cost;
        lbe_depth = depth;
        lbe_threshold = threshold;
    }

    @name(".tqms_port") table tqms_port {
        key = { std.egress_spec: exact @name("port"); }
        actions = { tqms_buckets; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PORTS;
    }

    apply {
        if (tqms_port.apply().hit) {
            if (meta.buffer_full) DISCARD(DROP_BUFFER_FULL)
            if (meta.exp == EXP_AF_OUT) {
                bit<8> bucket;
                hash(bucket, HashAlgorithm.crc16, 8w0, { (bit<24>) hdr.transport.label }, bucket_count);
                ticks_t debt;
                READ_DEBT(port_bucket, CELL(std.egress_spec, bucket), debt)
                if (meta.backlog > lbe_threshold || meta.backlog > 0 && debt > lbe_depth)
                    DISCARD(DROP_TQMS)
                if (debt > lbe_depth) { debt = lbe_depth; }
                port_bucket.write(CELL(std.egress_spec, bucket), meta.now + debt + meta.bytes * lbe_cost);
            }
        }
    }
}
