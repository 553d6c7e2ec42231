// Meter: bytes by LSP and class, as they arrive and as they leave.

control CountArrival(in metadata_t meta) {
    apply { ADD_TO(lsp_arrived, CELL(meta.slot, meta.class), meta.bytes) }
}

control CountDeparture(in metadata_t meta) {
    apply { ADD_TO(lsp_sent, CELL(meta.slot, meta.exp), meta.bytes) }
}
