// TQMS, TERM's queue manager. It knows a packet's label and its BBE or LBE mark, and keeps
// nothing for any LSP.
//
// The port has one FIFO, so nothing is reordered. BBE packets join it while there is room. Each
// hash bucket has a phantom queue that its LBE packets fill and its BBE packets drain, and the
// longer that is, the shorter the FIFO must be for the bucket's next LBE packet. Buckets that
// compete so settle on one ratio of LBE to BBE: spare capacity goes in step with BBE traffic.

control Tqms(in headers_t hdr, in metadata_t meta, inout standard_metadata_t std) {
    bit<16> bucket_count;
    ticks_t lbe_cost;    // at the rate that a bucket gets with no BBE at all: the least quantum
    bit<8>  drain_bits;  // 2^drain_bits bytes of BBE drain a phantom queue to 1/e
    bit<64> low_queue;   // these three are in microseconds
    bit<64> queue_span;
    bit<64> half_depth;

    @name(".tqms_buckets") action tqms_buckets(bit<16> buckets, ticks_t cost, bit<8> memory,
                                               bit<32> low, bit<32> span, bit<32> knee) {
        bucket_count = buckets;
        lbe_cost = cost;
        drain_bits = memory;
        low_queue = (bit<64>) low;
        queue_span = (bit<64>) span;
        half_depth = (bit<64>) knee;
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

            bit<8> bucket;
            hash(bucket, HashAlgorithm.crc16, 8w0, { (bit<24>) hdr.transport.label }, bucket_count);
            ticks_t phantom;
            READ_DEBT(port_bucket, CELL(std.egress_spec, bucket), phantom)

            if (meta.exp != EXP_AF_OUT) {
                ticks_t drained = (phantom >> drain_bits) * meta.bytes;
                phantom = drained < phantom ? phantom - drained : 0;
            } else {
                // The threshold is low + span x knee / (knee + phantom), multiplied out.
                bit<64> queue = meta.backlog >> TICK_BITS;
                if (queue > low_queue && (queue - low_queue) * (half_depth + (phantom >> TICK_BITS))
                                         > queue_span * half_depth) DISCARD(DROP_TQMS)
                phantom = phantom + meta.bytes * lbe_cost;
                if (phantom > LONGEST_DEBT) { phantom = LONGEST_DEBT; }
            }
            port_bucket.write(CELL(std.egress_spec, bucket), meta.now + phantom);
        }
    }
}
