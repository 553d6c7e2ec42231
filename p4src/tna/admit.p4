// Admit: the port decides what a packet may be. Sites send IPv4 and ARP; core links carry labels.

control Admit(in headers_t hdr, inout metadata_t meta, in ingress_intrinsic_metadata_t intrinsic,
              in ingress_intrinsic_metadata_from_parser_t parsed) {
    role_t role;
    bool sound;

    @name(".site_port") action site_port(bit<32> gateway_ip) {
        role = role_t.SITE;
        meta.gateway = gateway_ip;
    }
    @name(".core_port") action core_port() { role = role_t.CORE; }
    action no_role() { role = role_t.NONE; }

    @name(".port_role") table port_role {
        key = { intrinsic.ingress_port: exact @name("port"); }
        actions = { site_port; core_port; @defaultonly no_role; }
        const default_action = no_role;
        size = PORTS;
    }

    action is_sound() { sound = true; }
    action is_unsound() { sound = false; }

    // A checksum that covers options is left to the receiver. CheckLength does the rest.
    table ipv4_header {
        key = {
            hdr.ipv4.version:      ternary;
            hdr.ipv4.header_words: ternary;
            hdr.ipv4.total_length: range;
            meta.bad_checksum:     ternary;
        }
        actions = { is_sound; is_unsound; }
        const entries = {
            (4, 5,  20 .. 0xffff, false): is_sound();
            (4, 6,  24 .. 0xffff, _):     is_sound();
            (4, 7,  28 .. 0xffff, _):     is_sound();
            (4, 8,  32 .. 0xffff, _):     is_sound();
            (4, 9,  36 .. 0xffff, _):     is_sound();
            (4, 10, 40 .. 0xffff, _):     is_sound();
            (4, 11, 44 .. 0xffff, _):     is_sound();
            (4, 12, 48 .. 0xffff, _):     is_sound();
            (4, 13, 52 .. 0xffff, _):     is_sound();
            (4, 14, 56 .. 0xffff, _):     is_sound();
            (4, 15, 60 .. 0xffff, _):     is_sound();
        }
        const default_action = is_unsound;
        size = 64;
    }

    action find(fault_t fault) { meta.fault = fault; }

    // The first row that matches counts. The CPU port and TICK_PORT have no role.
    table admission {
        key = {
            role:                    ternary;
            meta.kind:               ternary;
            hdr.ethernet.ether_type: ternary;
            parsed.parser_err:       ternary;
            sound:                   ternary;
        }
        actions = { find; }
        const entries = {
            (role_t.SITE, kind_t.IPV4,         _, PARSER_ERROR_OK, true): find(fault_t.NONE);
            (role_t.SITE, kind_t.ARP,          _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (role_t.CORE, kind_t.LABELLED,     _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (role_t.CORE, kind_t.CONTROL,      _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (role_t.CORE, kind_t.ECHO,         _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (_,           kind_t.SEND_CONTROL, _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (_,           kind_t.SEND_ECHO,    _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (_,           kind_t.PORT_TICK,    _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (_,           kind_t.LSP_TICK,     _, PARSER_ERROR_OK, _):    find(fault_t.NONE);
            (_,           kind_t.REPORT,       _, PARSER_ERROR_OK, _):    find(fault_t.NONE);

            (_,           kind_t.SEND_OTHER, _,              _, _): find(fault_t.MALFORMED);
            (role_t.NONE, _,                 _,              _, _): find(fault_t.UNKNOWN_PORT);
            (role_t.SITE, _,                 ETHERTYPE_MPLS, _, _): find(fault_t.FORBIDDEN);
            (role_t.SITE, kind_t.IPV4,       _,              _, _): find(fault_t.MALFORMED);
            (role_t.SITE, kind_t.MALFORMED,  _,              _, _): find(fault_t.MALFORMED);
            (role_t.CORE, kind_t.MALFORMED,  ETHERTYPE_MPLS, _, _): find(fault_t.MALFORMED);
            (_,           _,                 _, PARSER_ERROR_OK, _): find(fault_t.UNSUPPORTED);
        }
        const default_action = find(fault_t.MALFORMED);
        size = 32;
    }

    apply {
        port_role.apply();
        ipv4_header.apply();
        admission.apply();
        if (meta.kind == kind_t.ARP && hdr.arp.operation == ARP_REQUEST) {
            if (hdr.arp.target_ip == meta.gateway) { meta.asks_gateway = true; }
        }
    }
}
