.PHONY: p4

P4C_IMAGE ?= p4lang/p4c
P4C ?= $(if $(shell command -v p4c-bm2-ss),p4c-bm2-ss,\
	docker run --rm --user $(shell id -u):$(shell id -g) --volume "$(CURDIR)/p4src:/p4src" \
	--workdir /p4src $(P4C_IMAGE) p4c-bm2-ss)

# The compiler sees neither that a table's hit has set its action's variables, nor which headers a path has.
p4: ## Compile the P4 program, with a local p4c or else the published image
	cd p4src && $(P4C) --Wdisable=uninitialized-use --Wdisable=invalid-header -o compiled/p4fair.json \
		--p4runtime-files compiled/p4fair.p4info.txtpb p4fair.p4
	cd p4src && go run ./internal/finish
