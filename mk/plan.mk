BENCHES += bench-plan

.PHONY: bench-plan
bench-plan: ## Time `plan` for 100,000 LSPs, and the solver alone
	go test ./cmd/p4ctl -run '^$$' -bench Plan -benchtime 3x
	go test ./algorithms/contract -run '^$$' -bench .
