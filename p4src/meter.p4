// Meter: bytes by LSP and class, as they arrive and as they leave.

action count_arrival(in metadata_t meta) {
    ADD_TO(lsp_arrived, CELL(meta.slot, meta.class), meta.bytes)
}

action count_departure(in metadata_t meta) {
    ADD_TO(lsp_sent, CELL(meta.slot, meta.exp), meta.bytes)
}
