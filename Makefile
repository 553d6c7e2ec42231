# `make help` lists the targets. Each topic has its own file under mk/.

.DEFAULT_GOAL := build
.PHONY: build test test-go test-race bench help

# Property tests repeat exactly. `make test RAPID_SEED=0` draws new cases.
export RAPID_SEED ?= 1

# With cmd/p4ctl's profile, these would compile every dependency twice.
test test-go test-race lint: export GOFLAGS := $(shell go env GOFLAGS) -pgo=off

include $(sort $(wildcard mk/*.mk))

build: ## Build ./p4ctl
	go build -o p4ctl ./cmd/p4ctl

test: test-go $(SUITES) ## Run all tests; those that need p4c, BMv2 or root skip without them

# With EXPECTED_SKIPS, a file such as .ci/expected-skips, any other skip is a failure.
test-go:
	go test $(if $(EXPECTED_SKIPS),-json ./... | go run ./internal/skipcheck $(EXPECTED_SKIPS),./...)

RACE ?= ./...
test-race: ## Run the quick tests under the race detector; RACE picks the packages
	go test -race -short $(RACE)

bench: ## Measure speed and accuracy, each beside its peer
	@for name in $(BENCHES); do $(MAKE) --no-print-directory bench-$${name#bench-} || exit; done

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "  %-20s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
