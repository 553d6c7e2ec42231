// The address that each site last sent from. It starts as the broadcast address.
//
// A pipe learns the addresses of its own sites, and their ports' reports take them to the others.
// A packet reaches one cell, so one from site to site reads the receiver's and teaches nothing.

enum bit<3> mac_job_t { NONE = 0, LEARN = 1, RECALL = 2, TELL = 3, HEAR = 4 }

// A register gives out too few bits for an address, so each third has its own.
control KeepThird(in mac_job_t job, in port_t site, in bit<16> source, inout bit<16> destination,
                  inout bit<16> reported) {
    Register<bit<16>, port_t>(PORTS, 0xffff) kept;
    RegisterAction<bit<16>, port_t, bit<16>>(kept) write_source = {
        void apply(inout bit<16> third) { third = source; }
    };
    RegisterAction<bit<16>, port_t, bit<16>>(kept) write_reported = {
        void apply(inout bit<16> third) { third = reported; }
    };
    RegisterAction<bit<16>, port_t, bit<16>>(kept) read = {
        void apply(inout bit<16> third, out bit<16> value) { value = third; }
    };
    action learn() { write_source.execute(site); }
    action recall() { destination = read.execute(site); }
    action tell() { reported = read.execute(site); }
    action hear() { write_reported.execute(site); }

    table use {
        key = { job: ternary; }
        actions = { learn; recall; tell; hear; NoAction; }
        const entries = {
            mac_job_t.LEARN:  learn();
            mac_job_t.RECALL: recall();
            mac_job_t.TELL:   tell();
            mac_job_t.HEAR:   hear();
        }
        const default_action = NoAction;
        size = 4;
    }

    apply { use.apply(); }
}

// The assembler fails if one register's output goes to containers of different sizes.
@pa_container_size("ingress", "hdr.ethernet.destination", 16, 16, 16)
@pa_container_size("ingress", "hdr.report.site_mac", 16, 16, 16)
control SiteMAC(inout headers_t hdr, in metadata_t meta, in ingress_intrinsic_metadata_t intrinsic) {
    mac_job_t job;
    port_t site;

    action of_sender() {
        job = mac_job_t.LEARN;
        site = intrinsic.ingress_port;
    }
    action of_receiver() {
        job = mac_job_t.RECALL;
        site = meta.port;
    }
    action of_reported(mac_job_t report_job) {
        job = report_job;
        site = hdr.report.port[8:0];
    }

    // A report's own pipe does not listen: it may have learned better while the report was out.
    table whose {
        key = {
            meta.kind:    ternary;
            meta.fault:   ternary;
            meta.to_site: ternary;
            meta.relayed: ternary;
        }
        actions = { of_sender; of_receiver; of_reported; NoAction; }
        const entries = {
            (_,                _,            true, _):    of_receiver();
            (kind_t.IPV4,      fault_t.NONE, _,    _):    of_sender();
            (kind_t.ARP,       fault_t.NONE, _,    _):    of_sender();
            (kind_t.PORT_TICK, fault_t.NONE, _,    _):    of_reported(mac_job_t.TELL);
            (kind_t.REPORT,    fault_t.NONE, _,    true): of_reported(mac_job_t.HEAR);
        }
        const default_action = NoAction;
        size = 8;
    }

    KeepThird() high;
    KeepThird() middle;
    KeepThird() low;
#define THIRD(bits) hdr.ethernet.source bits, hdr.ethernet.destination bits, hdr.report.site_mac bits

    apply {
        whose.apply();
        high.apply(job, site, THIRD([47:32]));
        middle.apply(job, site, THIRD([31:16]));
        low.apply(job, site, THIRD([15:0]));
    }
}
