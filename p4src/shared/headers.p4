// Packet formats, the same on every target.
#ifndef P4FAIR_HEADERS_P4
#define P4FAIR_HEADERS_P4

#include "constants.p4"

header ethernet_t {
    mac_t   destination;
    mac_t   source;
    bit<16> ether_type;
}

header arp_t {
    bit<16> hardware_type;
    bit<16> protocol_type;
    bit<8>  hardware_length;
    bit<8>  protocol_length;
    bit<16> operation;
    mac_t   sender_mac;
    bit<32> sender_ip;
    mac_t   target_mac;
    bit<32> target_ip;
}

header mpls_t {
    label_t label;
    exp_t   exp;
    bit<1>  bottom;
    bit<8>  ttl;
}

// Options, if there are any, travel on as payload.
header ipv4_t {
    bit<4>  version;
    bit<4>  header_words;
    bit<6>  dscp;
    bit<2>  ecn;
    bit<16> total_length;
    bit<16> identification;
    bit<3>  flags;
    bit<13> fragment_offset;
    bit<8>  ttl;
    bit<8>  protocol;
    bit<16> checksum;
    bit<32> source;
    bit<32> destination;
}

@controller_header("packet_out")
header packet_out_t {
    bit<8>  kind;
    bit<16> port;  // of a control packet: the core port to leave by
}

@controller_header("packet_in")
header packet_in_t {
    bit<8>  kind;
    bit<16> port;  // of a control packet: the core port it came in on
}

#endif
