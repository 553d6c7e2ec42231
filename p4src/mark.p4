// Mark: af traffic is in profile while it stays within the rate that the policy gives its LSP.

control Mark(inout metadata_t meta) {
    ticks_t profile_cost;
    ticks_t profile_budget;

    @name(".mark") action mark(ticks_t cost, ticks_t burst) {
        profile_cost = cost;
        profile_budget = burst;
    }

    @name(".lsp_profile") table lsp_profile {
        key = { meta.slot: exact @name("slot"); }
        actions = { mark; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    apply {
        if (lsp_profile.apply().hit) {
            bool within;
            Spend.apply(meta, BUDGET_MARKER, profile_cost, profile_budget, within);
            if (within) { meta.exp = EXP_AF_IN; }
        }
    }
}
