.PHONY: tofino

TOFINO_P4C ?= p4c
TOFINO_FLAGS ?=
TOFINO_BUILD := $(CURDIR)/build/tofino

# -g makes the back end report its resources. The front end does not know that metadata starts at
# zero, nor which headers a path has, and the shared constants include some for I2VFC and TERM.
tofino: ## Compile and assemble the Tofino port into build/tofino, with p4c's Tofino back end
	@$(TOFINO_P4C) --target-help 2>/dev/null | grep -q tofino-tna || \
		{ echo "make tofino needs a p4c with the Tofino back end; TOFINO_P4C names one" >&2; exit 1; }
	mkdir -p "$(TOFINO_BUILD)"
	cd p4src/tna && $(TOFINO_P4C) --target tofino --arch tna -Xp4c=-g $(TOFINO_FLAGS) \
		--Wdisable=uninitialized-use,uninitialized-out-param,invalid-header,unused \
		-o "$(TOFINO_BUILD)" --p4runtime-files "$(TOFINO_BUILD)/p4fair.p4info.txtpb" p4fair.p4
	cd p4src/tna && go run ./internal/finish "$(TOFINO_BUILD)"
