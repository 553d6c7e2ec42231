package engine_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/runtime/policy"
	"p4fair/sim/internal/engine"
	"p4fair/sim/internal/simtest"
)

func TestWhatIsOnlyForSpeedChangesNoResult(t *testing.T) {
	networks := map[string]*network.Network{"a crowd": ring(t, 500, 1, 500*time.Millisecond)}
	for _, definition := range policy.All() {
		networks[definition.Name] = simtest.Parse(t, `
policy: `+definition.Name+`
switches: [west, middle, east]
links:
  - {between: [west, middle], rate: 20M, delay: 7300us, loss: 0.1%}
  - {between: [middle, east], rate: 10M, delay: 4ms}
  - {between: [west, east], rate: 5M, delay: 30ms}
customers:
  a: {sites: {in: west, out: east}}
  b: {sites: {in: middle, out: east}}
traffic:
  - {lsp: a/in/out, tcp: 3}
  - {lsp: a/in/out, flows: 20kB, load: 1M}
  - {lsp: b/in/out, udp: 12M}
events: [{at: 1200500us, down: [middle, east]}]
run: {duration: 2500ms, warmup: 0s}`)
	}
	for name, n := range networks {
		run := func(plain bool) *result.Result {
			r, err := engine.Run(t.Context(), n, engine.Options{Plain: plain})
			if err != nil {
				t.Fatal(err)
			}
			return r
		}
		if diff := cmp.Diff(run(true), run(false), cmpopts.EquateNaNs()); diff != "" {
			t.Errorf("%s:\n%.1000s", name, diff)
		}
	}
}
