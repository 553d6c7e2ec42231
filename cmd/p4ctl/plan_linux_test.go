package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// largestNetwork has 1,000 switches on a ring with chords, and 100,000 LSPs in full meshes of that
// many sites. It has no traffic, so every LSP is busy.
func largestNetwork(sites int) string {
	const switches, lsps = 1000, 100_000
	random := rand.New(rand.NewPCG(1, 1))
	var file strings.Builder
	file.WriteString("switches:\n")
	for s := range switches {
		fmt.Fprintf(&file, "  - s%d\n", s)
	}
	file.WriteString("links:\n")
	for s := range switches {
		for _, hop := range []int{1, 10, 100} {
			fmt.Fprintf(&file, "  - {between: [s%d, s%d], rate: %dG}\n", s, (s+hop)%switches, 1+random.IntN(10))
		}
	}
	file.WriteString("customers:\n")
	for c := range lsps / (sites * (sites - 1)) {
		fmt.Fprintf(&file, "  c%d: {weight: %d, sites: {", c, 1+random.IntN(4))
		for site := range sites {
			fmt.Fprintf(&file, "n%d: s%d, ", site, random.IntN(switches))
		}
		file.WriteString("}}\n")
	}
	return file.String()
}

func BenchmarkPlan100000LSPs(b *testing.B) {
	for _, sites := range []int{2, 5, 32} {
		b.Run(fmt.Sprint(sites, "sites"), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "largest.yaml")
			if err := os.WriteFile(path, []byte(largestNetwork(sites)), 0o666); err != nil {
				b.Fatal(err)
			}
			var cpu time.Duration
			var peak int64
			for b.Loop() {
				plan := exec.CommandContext(b.Context(), "p4ctl", "plan", path)
				plan.Stderr = os.Stderr
				if err := plan.Run(); err != nil {
					b.Fatal(err)
				}
				cpu += plan.ProcessState.UserTime() + plan.ProcessState.SystemTime()
				peak = max(peak, plan.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			}
			b.ReportMetric(cpu.Seconds()/float64(b.N), "cpu-s/op")
			b.ReportMetric(float64(peak)/1024, "peak-MB")
		})
	}
}
