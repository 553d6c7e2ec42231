// Discard: every reason for which ingress drops a packet. The first row that matches is counted.

control Discard(in metadata_t meta, inout ingress_intrinsic_metadata_for_deparser_t deparser) {
    @name(".drops") Counter<bit<64>, reason_t>(32, CounterType_t.PACKETS) drops;

    action discard(reason_t reason) {
        drops.count(reason);
        deparser.drop_ctl = 1;
    }

    table verdict {
        key = {
            meta.fault:        ternary;
            meta.kind:         ternary;
            meta.asks_gateway: ternary;
            meta.expired:      ternary;
            meta.has_lsp:      ternary;
            meta.no_site:      ternary;
            meta.class:        ternary;
            meta.over_terms:   ternary;
            meta.over_limit:   ternary;
            meta.fair_refuses: ternary;
            meta.rio_refuses:  ternary;
        }
        actions = { discard; NoAction; }
        const entries = {
            (fault_t.UNKNOWN_PORT, _, _, _, _, _, _, _, _, _, _): discard(DROP_UNKNOWN_PORT);
            (fault_t.MALFORMED,    _, _, _, _, _, _, _, _, _, _): discard(DROP_MALFORMED);
            (fault_t.FORBIDDEN,    _, _, _, _, _, _, _, _, _, _): discard(DROP_FORBIDDEN);
            (fault_t.UNSUPPORTED,  _, _, _, _, _, _, _, _, _, _): discard(DROP_UNSUPPORTED);

            //  kind             asks   expired LSP    no site
            (_, kind_t.ARP,      false, _,      _,     _,    _, _, _, _, _): discard(DROP_UNSUPPORTED);
            (_, _,               _,     true,   _,     _,    _, _, _, _, _): discard(DROP_TTL);
            (_, kind_t.IPV4,     _,     _,      false, _,    _, _, _, _, _): discard(DROP_NO_ROUTE);
            (_, kind_t.LABELLED, _,     _,      false, _,    _, _, _, _, _): discard(DROP_UNKNOWN_LABEL);
            (_, _,               _,     _,      _,     true, _, _, _, _, _): discard(DROP_UNKNOWN_LABEL);

            //                 class     terms limit fair RIO
            (_, _, _, _, _, _, CLASS_EF, 1,    _,    _,   _):    discard(DROP_EF_POLICER);
            (_, _, _, _, _, _, CLASS_RT, 1,    _,    _,   _):    discard(DROP_RT_POLICER);
            (_, _, _, _, _, _, CLASS_AF, 1,    _,    _,   _):    discard(DROP_PEAK);
            (_, _, _, _, _, _, _,        _,    1,    _,   _):    discard(DROP_LIMITER);
            (_, _, _, _, _, _, _,        _,    _,    1,   _):    discard(DROP_FAIR);
            (_, _, _, _, _, _, _,        _,    _,    _,   true): discard(DROP_RIO);
        }
        const default_action = NoAction;
        size = 16;
    }

    apply { verdict.apply(); }
}
