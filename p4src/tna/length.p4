// Ingress has charged a site's packet by the length in its IP header. Only egress is told how long
// the frame was when it came in, and drops one that was cut short or has more padding than it needs.

control CheckLength(in egress_headers_t hdr, inout egress_metadata_t meta,
                    in egress_intrinsic_metadata_t intrinsic,
                    inout egress_intrinsic_metadata_for_deparser_t deparser) {
    bit<16> bytes;

    // By slot, since such frames take a link's time and somebody may have to answer for them.
    @name(".lsp_bad_length") Counter<bit<64>, slot_t>(SLOTS, CounterType_t.PACKETS) lsp_bad_length;

    action measure() { bytes = intrinsic.pkt_length + FRAME_TO_WIRE; }
    action discard() {
        lsp_bad_length.count(hdr.bridge.slot);
        deparser.drop_ctl = 1;
    }

    apply {
        measure();
        if (hdr.bridge.isValid()) {
            if (hdr.bridge.cargo == cargo_t.FROM_SITE && bytes != hdr.bridge.bytes[15:0]) {
                discard();
            } else {
                meta.departs = true;
            }
        }
    }
}
