// The only way in which a packet is dropped: search for DISCARD to find every one.

action count_drop(inout standard_metadata_t std, in reason_t reason) {
    ADD_TO(drops, (bit<32>) reason, 1)
    mark_to_drop(std);
}

#define DISCARD(reason) { count_drop(std, reason); exit; }
