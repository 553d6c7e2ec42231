.PHONY: bench-sim profile

BENCHES += bench-sim

bench-sim: ## Time the simulator: against the release and ns-3, on a backbone, and at ten times the load
	go test ./sim/internal/engine -run '^$$' -bench . -benchtime 1x -timeout 30m -v

# Many short processes, so that starting and compiling count for as much as they do in a user's run.
profile: ## Renew the CPU profile that guides the compiler
	rm -rf build/profile && go test -c -trimpath -o build/profile/engine.test ./sim/internal/engine
	cd sim/internal/engine && for run in $$(seq 60); do $(CURDIR)/build/profile/engine.test -test.run '^$$' \
		-test.bench 'Dumbbell|NoisyNeighbour' -test.benchtime 2x -test.cpuprofile $(CURDIR)/build/profile/$$run.prof >/dev/null || exit; done
	go tool pprof -proto -output cmd/p4ctl/default.pgo build/profile/*.prof
