.PHONY: lint lint-go

GOLANGCI_VERSION := 2.15.0
# A linter of that version on the PATH saves building one.
GOLANGCI ?= $(if $(findstring $(GOLANGCI_VERSION),$(shell golangci-lint version 2>/dev/null)),golangci-lint,\
	go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION))

lint: lint-go ## Check formatting, and run the linters

lint-go:
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...) $(OWN_POLICY)); \
		test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	go tool preprofile -i cmd/p4ctl/default.pgo -o /dev/null
	$(GOLANGCI) run ./...
	cd $(OWN_POLICY) && go vet ./... && $(GOLANGCI) run ./...
