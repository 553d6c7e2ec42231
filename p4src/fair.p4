// The drop rule of policy fair. Each port has a fair clock, and each LSP a tag on that clock: the
// time up to which it has had its offer. Its credit is how far the tag lags the clock. The more
// credit it has, the longer the queue that its packets may join.
//
// The clock runs fast while the queue is short and slow while it is long, so busy LSPs share the
// link in proportion to their offers, whether or not those add up to its rate.

const bit<2> FAIR_TAG       = 0;
const bit<2> FAIR_REFUSED   = 1;  // packets dropped: the controller's sign that an LSP wants more
const bit<2> FAIR_WARNED_AT = 2;

#define THRESHOLD(credit) \
    (least_queue + ((queue_span * ((((credit) >> TICK_BITS) * credit_scale) >> 24)) >> 16))

control Fair(in metadata_t meta, inout standard_metadata_t std) {
    ticks_t offer_cost;
    ticks_t most_credit;
    bit<64> credit_scale;
    ticks_t warning_credit;

    // `scale` turns microseconds of credit into 2^-40 of the port's span of queue lengths.
    // Within `warning` of the credit at which its packets are refused, an LSP loses single ones.
    @name(".offer") action offer(ticks_t cost, ticks_t depth, bit<40> scale, ticks_t warning) {
        warning_credit = warning;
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
    ticks_t warning_gap;

    // Queues are in microseconds. Each byte sent moves the clock on by `gain` ticks, and back by
    // 2^-16 x `drag` ticks for each microsecond of queue up to `limit`.
    @name(".fair_queue") action fair_queue(bit<32> least, bit<32> span, bit<32> limit,
                                           ticks_t gain, bit<48> drag, ticks_t gap) {
        warning_gap = gap;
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
                    if (queue > least_queue) {
                        bool refuse = queue > least_queue + queue_span || queue > THRESHOLD(credit);
                        if (!refuse && (credit < warning_credit || queue > THRESHOLD(credit - warning_credit))) {
                            ticks_t warned_at;
                            lsp_fair.read(warned_at, CELL(meta.slot, FAIR_WARNED_AT));
                            refuse = meta.now - warned_at > warning_gap;
                            if (refuse) { lsp_fair.write(CELL(meta.slot, FAIR_WARNED_AT), meta.now); }
                        }
                        if (refuse) {
                            ADD_TO(lsp_fair, CELL(meta.slot, FAIR_REFUSED), 1)
                            DISCARD(DROP_FAIR)
                        }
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
