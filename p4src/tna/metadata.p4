// What a packet carries from stage to stage.

#define SLOTS 4096
#define PORTS 512

// The PCIe port of a chip with four pipes. With two pipes it is 192.
#ifndef CPU_PORT
#define CPU_PORT 320
#endif

// In each pipe, the port of the packet generator. It also recirculates.
const port_t TICK_PORT      = 68;
const port_t WITHIN_PIPE    = 0x7f;
const bit<8> APP_PORT_TICKS = 0;
const bit<8> APP_LSP_TICKS  = 1;

// Every rate counts a packet's time on a core link: its frame with two labels, then 4 bytes of
// checksum and 20 of preamble and gap. A site's frame has the checksum already.
#define LEAST_PAYLOAD   46
#define PAYLOAD_TO_WIRE (14 + 8 + 4 + 20)
#define FRAME_TO_WIRE   (8 + 20)

// The traffic manager must serve a port's queues in strict priority, the highest first.
const QueueId_t QUEUE_BE      = 0;
const QueueId_t QUEUE_AF      = 1;
const QueueId_t QUEUE_ACK     = 2;
const QueueId_t QUEUE_RT      = 3;
const QueueId_t QUEUE_EF      = 4;
const QueueId_t QUEUE_CONTROL = 5;

// A queue's length, in the traffic manager's cells of 80 bytes.
typedef bit<32> cells_t;

// A logarithm to base 2, in 256ths and in two's complement. Sums of these stand in for products.
typedef bit<16> log_t;
#define IS_NEGATIVE(log) ((log)[15:15] == 1)
#define ANY_NEGATIVE     0x8000 &&& 0x8000

// What the parser found.
enum bit<8> kind_t {
    OTHER        = 0,
    MALFORMED    = 1,
    IPV4         = 2,
    ARP          = 3,
    LABELLED     = 4,   // two labels and a customer's packet
    CONTROL      = 5,   // from a neighbour, for our controller
    ECHO         = 6,   // from a neighbour, to be turned round
    SEND_CONTROL = 7,   // this and the next three are from the controller
    SEND_ECHO    = 8,
    SEND_NOWHERE = 9,
    SEND_OTHER   = 10,
    PORT_TICK    = 11,  // this and the next two are from TICK_PORT
    LSP_TICK     = 12,
    REPORT       = 13
}

enum bit<2> role_t { NONE = 0, SITE = 1, CORE = 2 }

// Why a packet is not admitted.
enum bit<3> fault_t { NONE = 0, UNKNOWN_PORT = 1, MALFORMED = 2, FORBIDDEN = 3, UNSUPPORTED = 4 }

// The first byte of both headers below. A relayed report has left the pipe of its port.
enum bit<8> cargo_t { FROM_SITE = 1, FROM_CORE = 2, CONTROL = 3, RELAYED = 0xfe, REPORT = 0xff }

header bridge_t {
    cargo_t         cargo;
    @padding bit<5> pad0;
    exp_t           exp;
    @padding bit<2> pad1;
    slot_t          slot;
    bit<32>         bytes;
}

// One port's af queue and the address of its site, on their way to the ingress of every pipe.
header report_t {
    cargo_t cargo;
    bit<8>  unused;
    bit<16> port;
    cells_t backlog;
    cells_t average_in;
    cells_t average_all;
    mac_t   site_mac;
}

struct headers_t {
    pktgen_timer_header_t tick;
    report_t     report;
    bridge_t     bridge;
    packet_out_t packet_out;
    packet_in_t  packet_in;
    ethernet_t   ethernet;
    arp_t        arp;
    mpls_t       transport;
    mpls_t       vpn;
    ipv4_t       ipv4;
}

struct metadata_t {
    kind_t  kind;
    bool    relayed;
    bool    bad_checksum;
    bit<16> checksum_rest;  // the IPv4 checksum without the TTL's word

    fault_t fault;
    bit<32> gateway;
    bool    asks_gateway;   // an ARP request that we answer

    bool    expired;
    bool    has_lsp;
    bool    to_site;        // the LSP ends here
    bool    no_site;        // but its VPN label is unknown
    slot_t  slot;
    port_t  port;           // to leave by, or that a report is about

    bool    cross;          // cross traffic, on which no policy acts at the edge
    class_t class;
    exp_t   exp;
    bool    is_ack;         // that an edge has marked
    bit<32> bytes;
    bit<8>  over_terms;     // this and the next two are meters' verdicts: 1 or 0
    bit<8>  over_limit;
    bit<8>  in_profile;

    log_t   draw;           // of a random number below 2^20
    bit<1>  fair_refuses;
    bool    rio_refuses;
}

struct egress_headers_t {
    report_t report;
    bridge_t bridge;
}

struct egress_metadata_t {
    bool departs;
}

// A meter of one rate, whose second bucket is set like its first. The values are for red, yellow
// and green.
#define ONE_IF_OVER   MeterType_t.BYTES, 1, 1, 0
#define ONE_IF_WITHIN MeterType_t.BYTES, 0, 0, 1
// A meter subtracts this from the frame that it sees.
#define METER_ADJUST  (32w0 - FRAME_TO_WIRE)

// A packet that the edge's limiter and marker act on.
#define AF_ENTERS_CORE(meta) (meta.kind == kind_t.IPV4 && meta.class == CLASS_AF && \
                              meta.over_terms == 0 && !meta.to_site && !meta.cross)
