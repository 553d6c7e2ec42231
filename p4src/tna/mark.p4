// Mark: af traffic is in profile while it stays within the rate that the policy gives its LSP.
// The class and the profile give the EXP.

control Mark(inout headers_t hdr, inout metadata_t meta) {
    @name(".profile_rate") DirectMeter(ONE_IF_WITHIN) profile_rate;

    @name(".mark") action mark() {
        meta.in_profile = profile_rate.execute(adjust_byte_count = METER_ADJUST);
    }

    @name(".lsp_profile") table lsp_profile {
        key = { meta.slot: exact @name("slot"); }
        actions = { mark; @defaultonly NoAction; }
        const default_action = NoAction;
        meters = profile_rate;
        size = SLOTS;
    }

    action set_exp(exp_t exp) {
        meta.exp = exp;
        hdr.transport.exp = exp;
        hdr.vpn.exp = exp;
    }

    table class_exp {
        key = {
            meta.class:      ternary;
            meta.in_profile: ternary;
            meta.to_site:    ternary;
        }
        actions = { set_exp; }
        const entries = {
            (CLASS_EF, _, _):     set_exp(EXP_EF);
            (CLASS_RT, _, _):     set_exp(EXP_RT);
            (CLASS_AF, 1, false): set_exp(EXP_AF_IN);
            (CLASS_AF, _, _):     set_exp(EXP_AF_OUT);
        }
        const default_action = set_exp(EXP_BE);
        size = 4;
    }

    apply {
        // It shares a stage with the limiter, and so does not wait for its verdict. No policy uses both.
        if (AF_ENTERS_CORE(meta)) { lsp_profile.apply(); }
        if (meta.kind == kind_t.IPV4) { class_exp.apply(); }
    }
}
