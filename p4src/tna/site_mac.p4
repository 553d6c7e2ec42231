// The address that each site last sent from. It starts as the broadcast address. A packet reaches
// one cell, so one that goes from site to site reads the receiver's and teaches nothing.

// A register gives out 32 bits at most, so the address is kept in two.
#define MAC_PART(name, type, bits)                                                   \
    RegisterAction<type, port_t, type>(name) name##_write = {                        \
        void apply(inout type part) { part = hdr.ethernet.source bits; }             \
    };                                                                               \
    RegisterAction<type, port_t, type>(name) name##_read = {                         \
        void apply(inout type part, out type value) { value = part; }                \
    };                                                                               \
    action name##_learn() { name##_write.execute(site); }                            \
    action name##_recall() { hdr.ethernet.destination bits = name##_read.execute(site); } \
    table name##_use {                                                               \
        key = { meta.kind: ternary; meta.fault: ternary; meta.to_site: ternary; }    \
        actions = { name##_learn; name##_recall; NoAction; }                         \
        const entries = {                                                            \
            (_,           _,            true): name##_recall();                      \
            (kind_t.IPV4, fault_t.NONE, _):    name##_learn();                       \
            (kind_t.ARP,  fault_t.NONE, _):    name##_learn();                       \
        }                                                                            \
        const default_action = NoAction;                                             \
    }

control SiteMAC(inout headers_t hdr, in metadata_t meta, in ingress_intrinsic_metadata_t intrinsic) {
    port_t site;

    @name(".site_mac_high") Register<bit<16>, port_t>(PORTS, BROADCAST_MAC[47:32]) high;
    @name(".site_mac_low")  Register<bit<32>, port_t>(PORTS, BROADCAST_MAC[31:0]) low;
    MAC_PART(high, bit<16>, [47:32])
    MAC_PART(low, bit<32>, [31:0])

    apply {
        if (meta.to_site) { site = meta.port; } else { site = intrinsic.ingress_port; }
        high_use.apply();
        low_use.apply();
    }
}
