.PHONY: papers

papers: ## Rerun the papers' experiments; PAPERS="dcpc i2vfc/main" picks some
	go run ./cmd/p4ctl papers $(PAPERS)
