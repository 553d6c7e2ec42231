// Switch: swap or pop, with TTL as in RFC 3032. The last link keeps both labels, so it sees EXP.

control SwitchLabel(inout headers_t hdr, inout metadata_t meta) {
    @name(".swap") action swap(slot_t slot, label_t label, port_t port) {
        meta.has_lsp = true;
        meta.slot = slot;
        meta.port = port;
        hdr.transport.label = label;
        hdr.transport.ttl = hdr.transport.ttl - 1;
    }
    @name(".pop") action pop(slot_t slot) {
        meta.has_lsp = true;
        meta.to_site = true;
        meta.slot = slot;
        hdr.transport.ttl = hdr.transport.ttl - 1;
    }

    @name(".transport_label") table transport_label {
        key = { hdr.transport.label: exact @name("label"); }
        actions = { swap; pop; @defaultonly NoAction; }
        const default_action = NoAction;
        size = SLOTS;
    }

    action classify(exp_t exp, class_t class, bit<8> in_profile) {
        meta.exp = exp;
        meta.class = class;
        meta.in_profile = in_profile;
    }
    action classify_ack() {
        classify(EXP_AF_ACK, CLASS_AF, 0);
        meta.is_ack = true;
    }

    table exp_class {
        key = { hdr.transport.exp: ternary; }
        actions = { classify; classify_ack; }
        const entries = {
            EXP_BE:      classify(EXP_BE,      CLASS_BE, 0);
            EXP_AF_ACK:  classify_ack();
            EXP_AF_OUT:  classify(EXP_AF_OUT,  CLASS_AF, 0);
            EXP_AF_IN:   classify(EXP_AF_IN,   CLASS_AF, 1);
            EXP_RT:      classify(EXP_RT,      CLASS_RT, 0);
            EXP_EF:      classify(EXP_EF,      CLASS_EF, 0);
            EXP_CONTROL: classify(EXP_CONTROL, CLASS_EF, 0);
        }
        const default_action = classify(7, CLASS_EF, 0);
        size = 8;
    }

    apply {
        exp_class.apply();
        if (hdr.transport.ttl[7:1] == 0) {
            meta.expired = true;
        } else {
            transport_label.apply();
        }
    }
}
