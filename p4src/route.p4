// Route: the longest prefix in the site's own table gives the LSP, so customers may share addresses.

control Route(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".push") action push(slot_t slot, label_t label, label_t vpn_label, port_t port) {
        meta.slot = slot;
        hdr.ethernet = { CORE_MAC, CORE_MAC, ETHERTYPE_MPLS };
        hdr.transport = { label, EXP_BE, 0, hdr.ipv4.ttl };
        hdr.vpn = { vpn_label, EXP_BE, 1, hdr.ipv4.ttl };
        std.egress_spec = port;
    }
    // Both sites are on this switch.
    @name(".hairpin") action hairpin(slot_t slot, port_t port) {
        meta.slot = slot;
        std.egress_spec = port;
    }

    @name(".vpn_route") table vpn_route {
        key = {
            std.ingress_port:     exact @name("port");
            hdr.ipv4.destination: lpm @name("destination");
        }
        actions = { push; hairpin; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    apply {
        if (hdr.ipv4.ttl <= 1) DISCARD(DROP_TTL)
        SetTTL.apply(hdr.ipv4, hdr.ipv4.ttl - 1);
        switch (vpn_route.apply().action_run) {
            push:    { }
            hairpin: { Deliver.apply(hdr, std); }
            default: DISCARD(DROP_NO_ROUTE)
        }
    }
}
