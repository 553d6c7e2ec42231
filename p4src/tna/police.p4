// Police: the DSCP gives the class, and the LSP's contract bounds ef, rt and af.

control Police(in headers_t hdr, inout metadata_t meta) {
    class_t wanted;
    bool ef_allowed;
    bool rt_allowed;

    @name(".set_class") action set_class(class_t class) { wanted = class; }

    @name(".dscp_class") table dscp_class {
        key = { hdr.ipv4.dscp: exact @name("dscp"); }
        actions = { set_class; }
        const default_action = set_class(CLASS_AF);
        size = 64;
    }

    // The rates are in the meters. These say whether the contract has such a term.
    @name(".police") action police(bool ef, bool rt) {
        ef_allowed = ef;
        rt_allowed = rt;
    }
    @name(".cross_traffic") action cross_traffic() {
        meta.cross = true;
        meta.in_profile = 1;
    }

    @name(".lsp_terms") table lsp_terms {
        key = { meta.slot: exact @name("slot"); }
        actions = { police; cross_traffic; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    // By slot. A meter that has not been set passes everything.
    @name(".lsp_ef")   Meter<slot_t>(SLOTS, ONE_IF_OVER) lsp_ef;
    @name(".lsp_rt")   Meter<slot_t>(SLOTS, ONE_IF_OVER) lsp_rt;
    @name(".lsp_peak") Meter<slot_t>(SLOTS, ONE_IF_OVER) lsp_peak;

    action police_ef() {
        meta.class = CLASS_EF;
        meta.over_terms = lsp_ef.execute(index = meta.slot, adjust_byte_count = METER_ADJUST);
    }
    action police_rt() {
        meta.class = CLASS_RT;
        meta.over_terms = lsp_rt.execute(index = meta.slot, adjust_byte_count = METER_ADJUST);
    }
    // A meter cannot run into debt, so the controller takes the real-time rate off the peak.
    action police_af() {
        meta.class = CLASS_AF;
        meta.over_terms = lsp_peak.execute(index = meta.slot, adjust_byte_count = METER_ADJUST);
    }

    apply {
        dscp_class.apply();
        if (meta.kind == kind_t.IPV4) { lsp_terms.apply(); }
        // Any other packet from a site stays in class be, which nothing further acts on.
        if (meta.kind == kind_t.IPV4 && meta.fault == fault_t.NONE && meta.has_lsp) {
            if (wanted == CLASS_EF && ef_allowed) {
                police_ef();
            } else if (wanted == CLASS_RT && rt_allowed) {
                police_rt();
            } else if (wanted != CLASS_BE || meta.cross) {
                police_af();
            }
        }
    }
}
