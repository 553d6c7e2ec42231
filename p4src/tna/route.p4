// Route: the longest prefix in the site's own table gives the LSP, so customers may share addresses.

control Route(inout headers_t hdr, inout metadata_t meta, in ingress_intrinsic_metadata_t intrinsic) {
    // Mark and Forward fill in the rest: one action has only two sources for each word.
    @name(".push") action push(slot_t slot, label_t label, label_t vpn_label, port_t port) {
        meta.has_lsp = true;
        meta.slot = slot;
        meta.port = port;
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        hdr.transport.setValid();
        hdr.transport.label = label;
        hdr.transport.bottom = 0;
        hdr.vpn.setValid();
        hdr.vpn.label = vpn_label;
        hdr.vpn.bottom = 1;
    }
    // Both sites are on this switch.
    @name(".hairpin") action hairpin(slot_t slot, port_t port) {
        meta.has_lsp = true;
        meta.to_site = true;
        meta.slot = slot;
        meta.port = port;
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
    }

    @name(".vpn_route") table vpn_route {
        key = {
            intrinsic.ingress_port: exact @name("port");
            hdr.ipv4.destination:   lpm @name("destination");
        }
        actions = { push; hairpin; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    apply {
        if (hdr.ipv4.ttl[7:1] == 0) {
            meta.expired = true;
        } else {
            vpn_route.apply();
        }
    }
}
