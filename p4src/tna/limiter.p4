// Limit: the edge's phantom queue. It drains at the LSP's explicit rate, and packets that would
// overflow it are dropped. That is a token bucket seen from the other side, so a meter does it.

control Limit(inout metadata_t meta) {
    @name(".limit_rate") DirectMeter(ONE_IF_OVER) limit_rate;

    @name(".limit") action limit() {
        meta.over_limit = limit_rate.execute(adjust_byte_count = METER_ADJUST);
    }

    @name(".lsp_limit") table lsp_limit {
        key = { meta.slot: exact @name("slot"); }
        actions = { limit; @defaultonly NoAction; }
        const default_action = NoAction;
        meters = limit_rate;
        size = SLOTS;
    }

    apply {
        if (AF_ENTERS_CORE(meta)) { lsp_limit.apply(); }
    }
}
