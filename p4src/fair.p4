// The drop rule of policy fair. Each port has a fair clock, and each LSP a tag on that clock: the
// time up to which it has had its offer. Its credit is how far the tag lags the clock. The more
// credit it has, the longer the queue that its packets may join.
//
// The clock runs fast while the queue is short and slow while it is long, so busy LSPs share the
// link in proportion to their offers, whether or not those add up to its rate.

const bit<1> FAIR_TAG     = 0;
const bit<1> FAIR_REFUSED = 1;  // packets dropped: the controller's sign that an LSP wants more

control Fair(in metadata_t meta, inout standard_metadata_t std) {
    ticks_t offer_cost;
    ticks_t most_credit;
    bit<64> credit_scale;

    // `scale` turns microseconds of credit into 2^-40 of the depth.
    @name(".offer") action offer(ticks_t cost, ticks_t depth, bit<40> scale) {
        offer_cost = cost;
        most_credit = depth;
        credit_scale = (bit<64>) scale;
    }

    @name(".fair_offer") table fair_offer {
        key = { meta.slot: exact @name("slot"); }
        actions = { offer; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    bit<64> least_queue;
    bit<64> queue_span;
    bit<64> steering_limit;
    ticks_t clock_gain;
    bit<64> clock_drag;

    // Queues are in microseconds. Each byte sent moves the clock on by `gain` ticks, and back by
    // 2^-16 x `drag` ticks for each microsecond of queue up to `limit`.
    @name(".fair_queue") action fair_queue(bit<32> least, bit<32> span, bit<32> limit,
                                           ticks_t gain, bit<48> drag) {
        least_queue = (bit<64>) least;
        queue_span = (bit<64>) span;
        steering_limit = (bit<64>) limit;
        clock_gain = gain;
        clock_drag = (bit<64>) drag;
    }

    @name(".fair_port") table fair_port {
        key = { std.egress_spec: exact @name("port"); }
        actions = { fair_queue; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PORTS;
    }

    apply {
        if (fair_port.apply().hit) {
            if (meta.buffer_full) DISCARD(DROP_BUFFER_FULL)
            bit<64> queue = meta.backlog >> TICK_BITS;
            ticks_t clock;
            port_fair.read(clock, (bit<32>) std.egress_spec);
            clock = clock + meta.now;

            if (fair_offer.apply().hit) {
                ticks_t tag;
                lsp_fair.read(tag, CELL(meta.slot, FAIR_TAG));
                ticks_t credit = clock - tag;
                bool ahead = tag - clock < most_credit + (offer_cost << 14);
                if (ahead) {
                    credit = 0;
                } else if (credit > most_credit) {
                    credit = most_credit;
                    tag = clock - credit;
                }
                if (meta.exp == EXP_AF_OUT) {
                    bit<64> part = ((credit >> TICK_BITS) * credit_scale) >> 28;
                    if (queue > least_queue + ((queue_span * part * part) >> 24)) {
                        ADD_TO(lsp_fair, CELL(meta.slot, FAIR_REFUSED), 1)
                        DISCARD(DROP_FAIR)
                    }
                    // Nobody else wants the link, so the others are owed as much as this LSP takes.
                    if (ahead) { clock = tag; }
                } else if (tag - clock > most_credit && ahead) {
                    tag = clock + most_credit;
                }
                lsp_fair.write(CELL(meta.slot, FAIR_TAG), tag + meta.bytes * offer_cost);
            }

            if (queue > steering_limit) { queue = steering_limit; }
            clock = clock + meta.bytes * (clock_gain - ((queue * clock_drag) >> 16));
            port_fair.write((bit<32>) std.egress_spec, clock - meta.now);
        }
    }
}
