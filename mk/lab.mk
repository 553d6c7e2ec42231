.PHONY: bench-htb
BENCHES += bench-htb

bench-htb: ## Set fair on BMv2 beside Linux HTB (needs root; 20 minutes)
	go test ./bmv2/lab -run '^$$' -bench AgainstHTB -benchtime 5x -timeout 30m -v
