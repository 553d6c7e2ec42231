.PHONY: bench-sim

BENCHES += bench-sim

bench-sim: ## Time the simulator: alone, against ns-3, on a backbone, and at ten times the load
	go test ./internal/sim -run '^$$' -bench . -benchtime 1x -timeout 30m -v
