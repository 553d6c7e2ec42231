// Forward: the last changes to a packet's headers, and its port and queue.
//
// Control packets go one hop, from agent to agent. An echo has TTL for two: the neighbour turns it
// round, whether or not that switch has a controller.

control Forward(inout headers_t hdr, in metadata_t meta, in ingress_intrinsic_metadata_t intrinsic,
                inout ingress_intrinsic_metadata_for_tm_t tm) {
    action send_data(cargo_t cargo) {
        hdr.bridge.setValid();
        hdr.bridge.cargo = cargo;
        hdr.bridge.exp = meta.exp;
        hdr.bridge.slot = meta.slot;
        hdr.bridge.bytes = meta.bytes;
        tm.ucast_egress_port = meta.port;
    }
    action enter_core() {
        hdr.ethernet = { CORE_MAC, CORE_MAC, ETHERTYPE_MPLS };
        hdr.transport.ttl = hdr.ipv4.ttl;
        hdr.vpn.ttl = hdr.ipv4.ttl;
        send_data(cargo_t.FROM_SITE);
    }
    action stay_at_edge() {
        hdr.ethernet.source = GATEWAY_MAC;
        send_data(cargo_t.FROM_SITE);
    }
    action stay_in_core() { send_data(cargo_t.FROM_CORE); }
    action leave_core() {
        hdr.ethernet.source = GATEWAY_MAC;
        hdr.ethernet.ether_type = ETHERTYPE_IPV4;
        hdr.ipv4.ttl = hdr.transport.ttl;
        hdr.transport.setInvalid();
        hdr.vpn.setInvalid();
        send_data(cargo_t.FROM_CORE);
    }

    action answer_arp() {
        hdr.ethernet.destination = hdr.ethernet.source;
        hdr.ethernet.source = GATEWAY_MAC;
        hdr.arp.operation = ARP_REPLY;
        hdr.arp.target_mac = hdr.arp.sender_mac;
        hdr.arp.target_ip = hdr.arp.sender_ip;
        hdr.arp.sender_mac = GATEWAY_MAC;
        hdr.arp.sender_ip = meta.gateway;
        tm.ucast_egress_port = intrinsic.ingress_port;
        tm.bypass_egress = 1;
    }

    action bridge_control() {
        hdr.bridge.setValid();
        hdr.bridge.cargo = cargo_t.CONTROL;
        hdr.bridge.exp = EXP_CONTROL;
        hdr.bridge.bytes = meta.bytes;
    }
    action to_neighbour(bit<8> ttl) {
        hdr.ethernet = { CORE_MAC, CORE_MAC, ETHERTYPE_MPLS };
        hdr.transport = { LABEL_CONTROL, EXP_CONTROL, 1, ttl };
        tm.ucast_egress_port = hdr.packet_out.port[8:0];
        bridge_control();
    }
    action turn_round() {
        hdr.transport.ttl = 1;
        tm.ucast_egress_port = intrinsic.ingress_port;
        bridge_control();
    }
    action to_controller() {
        hdr.ethernet.setInvalid();
        hdr.transport.setInvalid();
        hdr.packet_in = { CPU_CONTROL, (bit<16>) intrinsic.ingress_port };
        tm.ucast_egress_port = CPU_PORT;
        tm.bypass_egress = 1;
    }

    table rewrite {
        key = {
            meta.kind:    ternary;
            meta.to_site: ternary;
        }
        actions = {
            enter_core; stay_at_edge; stay_in_core; leave_core; answer_arp;
            to_neighbour; turn_round; to_controller; NoAction;
        }
        const entries = {
            (kind_t.IPV4,         false): enter_core();
            (kind_t.IPV4,         true):  stay_at_edge();
            (kind_t.LABELLED,     false): stay_in_core();
            (kind_t.LABELLED,     true):  leave_core();
            (kind_t.ARP,          _):     answer_arp();
            (kind_t.SEND_CONTROL, _):     to_neighbour(1);
            (kind_t.SEND_ECHO,    _):     to_neighbour(ECHO_TTL);
            (kind_t.ECHO,         _):     turn_round();
            (kind_t.CONTROL,      _):     to_controller();
        }
        const default_action = NoAction;
        size = 16;
    }

    action join(QueueId_t queue) { tm.qid = queue; }

    // In and out of profile share a queue, so no data is reordered. A site's ARP gets no priority.
    table class_queue {
        key = {
            meta.kind:   ternary;
            meta.class:  ternary;
            meta.is_ack: ternary;
        }
        actions = { join; }
        const entries = {
            (_,                   CLASS_AF, true): join(QUEUE_ACK);
            (_,                   CLASS_AF, _):    join(QUEUE_AF);
            (_,                   CLASS_RT, _):    join(QUEUE_RT);
            (_,                   CLASS_EF, _):    join(QUEUE_EF);
            (kind_t.SEND_CONTROL, _,        _):    join(QUEUE_CONTROL);
            (kind_t.SEND_ECHO,    _,        _):    join(QUEUE_CONTROL);
            (kind_t.ECHO,         _,        _):    join(QUEUE_CONTROL);
        }
        const default_action = join(QUEUE_BE);
        size = 8;
    }

    apply {
        rewrite.apply();
        class_queue.apply();
    }
}
