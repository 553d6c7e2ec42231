//go:build unix

package engine_test

import (
	"flag"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// releaseCommit is the first release, which sim must stay ahead of.
const releaseCommit = "2a5a344"

var (
	releaseBinary = flag.String("release", "", "the release's p4ctl; by default it is built from the repository's history")
	peerBinary    = flag.String("peer", "", "a program that runs testdata/dumbbell.yaml's network for 100 s in another simulator")
)

// BenchmarkAgainstRelease runs whole processes in turn, so that both sides pay for starting, and
// meet the same machine. It gives the median CPU time of each, and the median of the turns' ratios.
func BenchmarkAgainstRelease(b *testing.B) {
	const turns = 21
	arguments := []string{"sim", "testdata/dumbbell.yaml", "--duration", "100s"}
	commands := map[string][]string{
		"now":     append([]string{buildP4ctl(b, "../../..")}, arguments...),
		"release": append([]string{release(b)}, arguments...),
	}
	if *peerBinary != "" {
		commands["peer"] = []string{*peerBinary}
	}
	times := map[string][]float64{}
	for b.Loop() {
		for range turns {
			for name, command := range commands {
				run := exec.CommandContext(b.Context(), command[0], command[1:]...)
				if out, err := run.CombinedOutput(); err != nil {
					b.Fatalf("%s: %v: %.500s", name, err, out)
				}
				times[name] = append(times[name], (run.ProcessState.UserTime() + run.ProcessState.SystemTime()).Seconds())
			}
		}
	}
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	b.ReportMetric(0, "ns/op")
	for name, seconds := range times {
		ratios := slices.Clone(seconds)
		for turn := range ratios {
			ratios[turn] /= times["now"][turn]
		}
		if b.ReportMetric(median(seconds), name+"-cpu-s"); name != "now" {
			b.ReportMetric(median(ratios), "times-as-fast-as-"+name)
		}
	}
}

func release(b *testing.B) string {
	if *releaseBinary != "" {
		return *releaseBinary
	}
	source := b.TempDir()
	export := exec.CommandContext(b.Context(), "sh", "-c", `git archive -o "$1/source.tar" "$0" && tar -xf "$1/source.tar" -C "$1"`, releaseCommit, source)
	export.Dir = "../../.."
	if out, err := export.CombinedOutput(); err != nil {
		b.Skipf("needs commit %s in the repository, or -release: %v: %.200s", releaseCommit, err, out)
	}
	return buildP4ctl(b, source)
}

func buildP4ctl(b *testing.B, source string) string {
	binary := filepath.Join(b.TempDir(), "p4ctl")
	build := exec.CommandContext(b.Context(), "go", "build", "-C", source, "-buildvcs=false", "-o", binary, "./cmd/p4ctl")
	if out, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return binary
}
