// RIO: random early drop, with one curve for in-profile packets against their own average queue
// and one for the rest against the whole. WF-RIO scales the second by a weight for each LSP.

const bit<2> RIO_IN_BACKLOG  = 0;
const bit<2> RIO_AVERAGE_IN  = 1;
const bit<2> RIO_AVERAGE_ALL = 2;

const bit<8> RIO_WEIGHT_BITS = 12;

control Rio(in metadata_t meta, inout standard_metadata_t std, in ticks_t byte_cost) {
    bit<8>  smoothing;
    bit<64> low;
    bit<64> high;
    bit<64> slope;
    bit<64> weight = 1 << RIO_WEIGHT_BITS;

    // Thresholds are in microseconds, and slopes in 2^-32 of probability per microsecond.
    @name(".rio_curves") action rio_curves(bit<8> average_shift,
                                           bit<32> in_min, bit<32> in_max, bit<32> in_slope,
                                           bit<32> out_min, bit<32> out_max, bit<32> out_slope) {
        bool in_profile = meta.exp == EXP_AF_IN;
        smoothing = average_shift;
        low = (bit<64>) (in_profile ? in_min : out_min);
        high = (bit<64>) (in_profile ? in_max : out_max);
        slope = (bit<64>) (in_profile ? in_slope : out_slope);
    }

    @name(".rio_port") table rio_port {
        key = { std.egress_spec: exact @name("port"); }
        actions = { rio_curves; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PORTS;
    }

    @name(".weigh") action weigh(bit<24> factor) { weight = (bit<64>) factor; }

    @name(".rio_weight") table rio_weight {
        key = { meta.slot: exact @name("slot"); }
        actions = { weigh; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    action smooth(in bit<2> field, in ticks_t sample, out ticks_t average) {
        port_rio.read(average, CELL(std.egress_spec, field));
        average = average - (average >> smoothing) + (sample >> smoothing);
        port_rio.write(CELL(std.egress_spec, field), average);
    }

    apply {
        if (rio_port.apply().hit) {
            ticks_t average;
            ticks_t in_backlog = 0;
            smooth(RIO_AVERAGE_ALL, meta.backlog, average);
            if (meta.exp == EXP_AF_IN) {
                READ_DEBT(port_rio, CELL(std.egress_spec, RIO_IN_BACKLOG), in_backlog)
                smooth(RIO_AVERAGE_IN, in_backlog, average);
            } else {
                rio_weight.apply();
            }
            if (meta.buffer_full) DISCARD(DROP_BUFFER_FULL)

            bit<64> queue = average >> TICK_BITS;
            if (queue >= high) DISCARD(DROP_RIO)
            if (queue > low) {
                bit<32> draw;
                random(draw, 0, 0xffffffff);
                if ((bit<64>) draw < ((queue - low) * slope * weight) >> RIO_WEIGHT_BITS)
                    DISCARD(DROP_RIO)
            }
            if (meta.exp == EXP_AF_IN) {
                port_rio.write(CELL(std.egress_spec, RIO_IN_BACKLOG),
                               meta.now + in_backlog + meta.bytes * byte_cost);
            }
        }
    }
}
