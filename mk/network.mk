BENCHES += bench-network
FUZZ_TIME ?= 1m

.PHONY: bench-network fuzz-readers
bench-network: ## Time the reading of a network file with 100,000 LSPs
	go test ./runtime/network -run '^$$' -bench . -benchtime 3x

fuzz-readers: ## Fuzz the readers of network files and topologies, for FUZZ_TIME each
	go test ./runtime/network -run '^$$' -fuzz Parse -fuzztime $(FUZZ_TIME)
	go test ./runtime/network/internal/document -run '^$$' -fuzz Scanner -fuzztime $(FUZZ_TIME)
	go test ./internal/topology -run '^$$' -fuzz Import -fuzztime $(FUZZ_TIME)
