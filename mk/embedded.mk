BENCHES += bench-switch

.PHONY: bench-switch embedded-features

bench-switch: ## Measure the embedded switch's packets per second, beside BMv2's
	go test ./bmv2/embedded -run '^$$' -bench .
	go test ./bmv2/embedded/internal/differential -run '^$$' -bench . -benchtime 1x -v

embedded-features: ## Compile the embedded switch's second test program, with a local p4c
	cd bmv2/embedded/internal/workload/features && \
		p4c-bm2-ss --Werror -o full.json --p4runtime-files features.p4info.txtpb features.p4 && \
		jq -c 'walk(if type == "object" then del(.source_info) else . end)' full.json > features.json && rm full.json
