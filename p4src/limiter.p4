// Limit: the edge's phantom queue. It stands in for a shaper, which P4 cannot express: it drains
// at the LSP's explicit rate, and packets that would overflow it are dropped.

control Limit(in metadata_t meta, inout standard_metadata_t std) {
    ticks_t limit_cost;
    ticks_t limit_depth;

    @name(".limit") action limit(ticks_t cost, ticks_t depth) {
        limit_cost = cost;
        limit_depth = depth;
    }

    @name(".lsp_limit") table lsp_limit {
        key = { meta.slot: exact @name("slot"); }
        actions = { limit; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    apply {
        if (lsp_limit.apply().hit) {
            bool within;
            Spend.apply(meta, BUDGET_LIMITER, limit_cost, limit_depth, within);
            if (!within) DISCARD(DROP_LIMITER)
        }
    }
}
