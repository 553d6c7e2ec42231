VERSION ?= $(shell packaging/version.sh)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

.PHONY: dist dist-check
dist: ## Build static archives for PLATFORMS, and a .deb for each Linux one, in dist/
	packaging/dist.sh $(VERSION) $(PLATFORMS)

dist-check: ## Install this machine's archive, .deb and `go install` far from the checkout, and run each
	packaging/dist.sh $(VERSION) $(shell go env GOOS)/$(shell go env GOARCH)
	packaging/check.sh $(VERSION)
