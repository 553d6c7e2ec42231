// I2VFC: an AIMD window for each LSP at its ingress, and the management packets that drive it.

// Fields of lsp_window. The first six belong to the ingress, the last two to the egress.
const bit<3> WINDOW_SIZE       = 0;  // in 2^-16 packets
const bit<3> WINDOW_SENT       = 1;
const bit<3> WINDOW_ACKED      = 2;
const bit<3> WINDOW_CREDIT     = 3;
const bit<3> WINDOW_ROUND_TRIP = 4;  // in microseconds
const bit<3> WINDOW_HEARD_AT   = 5;
const bit<3> WINDOW_LOST       = 6;
const bit<3> WINDOW_RECEIVED   = 7;

const bit<8>  MANAGEMENT_QUESTION = 1;
const bit<8>  MANAGEMENT_ANSWER   = 2;
const bit<32> MANAGEMENT_BYTES    = 32;
const bit<8>  MANAGEMENT_TTL      = 255;

control MakeQuestion(inout headers_t hdr, in metadata_t meta) {
    apply {
        hdr.ethernet = { CORE_MAC, CORE_MAC, ETHERTYPE_MPLS };
        hdr.transport = { meta.clone_label, EXP_AF_IN, 0, MANAGEMENT_TTL };
        hdr.vpn = { LABEL_MANAGEMENT, EXP_AF_IN, 1, MANAGEMENT_TTL };
        hdr.management = { MANAGEMENT_QUESTION, meta.clone_sent_at, meta.clone_sequence, 0 };
        hdr.ipv4.setInvalid();
        truncate(MANAGEMENT_BYTES);
    }
}

// Window runs at the ingress, on each af packet.
control Window(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bit<64> question_mask;
    bit<64> least_window;
    ticks_t silence_limit;

    @name(".window") action window(bit<16> every_mask, bit<48> least, ticks_t timeout) {
        question_mask = (bit<64>) every_mask;
        least_window = (bit<64>) least;
        silence_limit = timeout;
    }

    @name(".lsp_aimd") table lsp_aimd {
        key = { meta.slot: exact @name("slot"); }
        actions = { window; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    apply {
        if (lsp_aimd.apply().hit) {
            bit<64> size;
            bit<64> sent;
            bit<64> acked;
            lsp_window.read(size, CELL(meta.slot, WINDOW_SIZE));
            lsp_window.read(sent, CELL(meta.slot, WINDOW_SENT));
            lsp_window.read(acked, CELL(meta.slot, WINDOW_ACKED));
            if (size < least_window) { size = least_window; }
            meta.clone_label = hdr.transport.label;
            meta.clone_sequence = (bit<24>) sent;
            meta.clone_sent_at = (bit<32>) std.ingress_global_timestamp;

            if ((bit<64>) (bit<24>) (sent - acked) << 16 < size) {
                lsp_window.write(CELL(meta.slot, WINDOW_SENT), sent + 1);
                // A clone leaves ahead of its original, so it asks about the packets before it.
                if (sent & question_mask == 0) {
                    meta.control_bytes = (bit<64>) MANAGEMENT_BYTES;
                    clone_preserving_field_list(CloneType.I2E, (bit<32>) std.egress_spec, KEEP_FOR_CLONE);
                }
            } else {
                ticks_t heard_at;
                lsp_window.read(heard_at, CELL(meta.slot, WINDOW_HEARD_AT));
                if (meta.now - heard_at < silence_limit) DISCARD(DROP_WINDOW)
                // The answers are lost: the packet that the window refuses asks again.
                lsp_window.write(CELL(meta.slot, WINDOW_HEARD_AT), meta.now);
                ADD_TO(drops, (bit<32>) DROP_WINDOW, 1)
                meta.control_bytes = (bit<64>) MANAGEMENT_BYTES;
                MakeQuestion.apply(hdr, meta);
            }
        }
    }
}

// CountReceived runs at the egress, on each af packet.
control CountReceived(in metadata_t meta) {
    apply { ADD_TO(lsp_window, CELL(meta.slot, WINDOW_RECEIVED), 1) }
}

// Manage takes a management packet at the end of its LSP. A question is answered over the return
// LSP, which starts here; an answer moves the window of that same LSP.
control Manage(inout headers_t hdr, in metadata_t meta, inout standard_metadata_t std) {
    slot_t  partner;
    bit<64> increase;
    bit<64> decrease;
    bit<64> least_window;
    bit<64> most_window;

    // `a_delta` and the windows are in 2^-16 packets, and `b` in 2^-16.
    @name(".manage") action manage(slot_t return_slot, label_t label, port_t port,
                                   bit<32> a_delta, bit<16> b, bit<48> least, bit<48> most) {
        partner = return_slot;
        hdr.transport.label = label;
        std.egress_spec = port;
        increase = (bit<64>) a_delta;
        decrease = (bit<64>) b;
        least_window = (bit<64>) least;
        most_window = (bit<64>) most;
    }

    @name(".lsp_management") table lsp_management {
        key = { meta.slot: exact @name("slot"); }
        actions = { manage; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    apply {
        if (lsp_management.apply().miss) DISCARD(DROP_UNKNOWN_LABEL)
        if (hdr.management.kind == MANAGEMENT_QUESTION) {
            bit<64> received;
            bit<64> lost_before;
            lsp_window.read(received, CELL(meta.slot, WINDOW_RECEIVED));
            lsp_window.read(lost_before, CELL(meta.slot, WINDOW_LOST));
            bit<24> lost = hdr.management.sequence - (bit<24>) received;
            lsp_window.write(CELL(meta.slot, WINDOW_LOST), (bit<64>) lost);
            hdr.management.kind = MANAGEMENT_ANSWER;
            hdr.management.lost = (bit<16>) (lost - (bit<24>) lost_before);
            hdr.transport.ttl = MANAGEMENT_TTL;
        } else if (hdr.management.kind == MANAGEMENT_ANSWER) {
            bit<64> size;
            bit<64> credit;
            lsp_window.read(size, CELL(partner, WINDOW_SIZE));
            lsp_window.read(credit, CELL(partner, WINDOW_CREDIT));
            if (size < least_window) { size = least_window; }
            if (hdr.management.lost != 0) {
                size = size - ((size * decrease) >> 16);
            } else {
                credit = credit + increase;
                if (credit >= size) {
                    credit = credit - size;
                    size = size + (1 << 16);
                }
            }
            if (size > most_window) { size = most_window; }
            lsp_window.write(CELL(partner, WINDOW_SIZE), size);
            lsp_window.write(CELL(partner, WINDOW_CREDIT), credit);
            lsp_window.write(CELL(partner, WINDOW_ACKED), (bit<64>) hdr.management.sequence);
            lsp_window.write(CELL(partner, WINDOW_HEARD_AT), meta.now);
            lsp_window.write(CELL(partner, WINDOW_ROUND_TRIP),
                             (bit<64>) ((bit<32>) std.ingress_global_timestamp - hdr.management.sent_at));
            mark_to_drop(std);
            exit;
        } else DISCARD(DROP_MALFORMED)
    }
}
