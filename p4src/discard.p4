// The only way in which a packet is dropped: search for DISCARD to find every one.
// It is a macro, since an action would copy all of the standard metadata in and out again.

#define DISCARD(reason) { ADD_TO(drops, (bit<32>) (reason), 1) mark_to_drop(std); exit; }
