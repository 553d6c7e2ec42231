// p4fair's data plane for the Tofino Native Architecture. docs/tofino.md says how it differs from
// the v1model program, and what a switch must be given before it forwards.
//
// Each control records what it finds, and Discard alone drops. The controls stand in one flat
// list: Tofino 1 finishes a branch before it starts what follows, so nesting would cost stages.

#include <core.p4>
#include <tna.p4>

#include "../shared/headers.p4"
#include "metadata.p4"
#include "logarithm.p4"

#include "parser.p4"
#include "admit.p4"
#include "route.p4"
#include "label_switch.p4"
#include "tick.p4"
#include "leave.p4"
#include "police.p4"
#include "limiter.p4"
#include "mark.p4"
#include "meter.p4"
#include "draw.p4"
#include "fair.p4"
#include "rio.p4"
#include "site_mac.p4"
#include "forward.p4"
#include "discard.p4"
#include "length.p4"
#include "queue.p4"

// Metadata starts at zero.
@pa_auto_init_metadata
control P4fairIngress(inout headers_t hdr, inout metadata_t meta,
                      in ingress_intrinsic_metadata_t intrinsic,
                      in ingress_intrinsic_metadata_from_parser_t parsed,
                      inout ingress_intrinsic_metadata_for_deparser_t deparser,
                      inout ingress_intrinsic_metadata_for_tm_t tm) {
    apply {
        Admit.apply(hdr, meta, intrinsic, parsed);
        if (meta.kind == kind_t.IPV4) {
            Route.apply(hdr, meta, intrinsic);
        } else if (meta.kind == kind_t.LABELLED) {
            SwitchLabel.apply(hdr, meta);
        } else {
            Tick.apply(hdr, meta, intrinsic, deparser, tm);
        }
        LeaveCore.apply(hdr, meta);

        Police.apply(hdr, meta);
        Limit.apply(meta);
        Mark.apply(hdr, meta);
        CountArrival.apply(hdr, meta);

        Draw.apply(meta);
        Fair.apply(hdr, meta);
        Rio.apply(hdr, meta);

        SiteMAC.apply(hdr, meta, intrinsic);
        Forward.apply(hdr, meta, intrinsic, tm);
        Discard.apply(meta, deparser);
    }
}

control P4fairEgress(inout egress_headers_t hdr, inout egress_metadata_t meta,
                     in egress_intrinsic_metadata_t intrinsic,
                     in egress_intrinsic_metadata_from_parser_t parsed,
                     inout egress_intrinsic_metadata_for_deparser_t deparser,
                     inout egress_intrinsic_metadata_for_output_port_t output) {
    apply {
        Queue.apply(hdr, intrinsic);
        CheckLength.apply(hdr, meta, intrinsic, deparser);
        CountDeparture.apply(hdr, meta, intrinsic);
    }
}

Pipeline(Parse(), P4fairIngress(), Deparse(), ParseEgress(), P4fairEgress(), DeparseEgress()) pipe;

Switch(pipe) main;
