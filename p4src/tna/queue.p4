// Queue: each af packet notes the queue that it leaves behind, and the port's tick collects the
// last note. The packet that empties a queue notes that too, so no note outlives its queue.
//
// The traffic manager does not count in-profile packets apart. Their note is the whole queue, and
// that of the others is zero, so its average is the queue times their share of the link's time.

// Bits after the point, without which a filter's small steps would round to nothing. The filters'
// output must be scaled down by as many.
#define QUEUE_POINT 12

control Queue(inout egress_headers_t hdr, in egress_intrinsic_metadata_t intrinsic) {
    port_t port;
    bit<32> left_behind;
    bit<32> left_behind_in;
    bit<32> sample;
    bit<32> sample_in;

    Hash<bit<32>>(HashAlgorithm_t.IDENTITY) scale;
    action measure() { left_behind = scale.get({ 1w0, intrinsic.deq_qdepth, (bit<QUEUE_POINT>) 0 }); }

    Register<bit<32>, port_t>(PORTS, 0) last;
    RegisterAction<bit<32>, port_t, bit<32>>(last) write = {
        void apply(inout bit<32> queue) { queue = left_behind; }
    };
    RegisterAction<bit<32>, port_t, bit<32>>(last) read = {
        void apply(inout bit<32> queue, out bit<32> value) { value = queue; }
    };
    action note() { write.execute(port); }
    action collect() { sample = read.execute(port); }

    Register<bit<32>, port_t>(PORTS, 0) last_in;
    RegisterAction<bit<32>, port_t, bit<32>>(last_in) write_in = {
        void apply(inout bit<32> queue) { queue = left_behind_in; }
    };
    RegisterAction<bit<32>, port_t, bit<32>>(last_in) read_in = {
        void apply(inout bit<32> queue, out bit<32> value) { value = queue; }
    };
    action note_in() { write_in.execute(port); }
    action collect_in() { sample_in = read_in.execute(port); }

    // By port.
    @name(".port_average_all") Lpf<bit<32>, port_t>(PORTS) port_average_all;
    @name(".port_average_in")  Lpf<bit<32>, port_t>(PORTS) port_average_in;
    action smooth() { hdr.report.average_all = port_average_all.execute(sample, port); }
    action smooth_in() { hdr.report.average_in = port_average_in.execute(sample_in, port); }
    action report_backlog() { hdr.report.backlog = sample >> QUEUE_POINT; }

    apply {
        measure();
        if (hdr.report.isValid()) { port = hdr.report.port[8:0]; } else { port = intrinsic.egress_port; }
        if (hdr.bridge.exp == EXP_AF_IN) { left_behind_in = left_behind; }

        if (hdr.report.isValid()) {
            collect();
            collect_in();
        } else if (hdr.bridge.exp[2:1] == EXP_AF_OUT[2:1]) {
            note();
            note_in();
        }
        if (hdr.report.isValid()) {
            smooth();
            smooth_in();
            report_backlog();
        }
    }
}
