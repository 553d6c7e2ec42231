//go:build unix

package engine_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"p4fair/internal/result"
	"p4fair/runtime/network"
	"p4fair/sim/internal/engine"
	"p4fair/sim/internal/simtest"
)

// cost is what one run took.
type cost struct {
	cpu, wall time.Duration
	megabytes float64 // the most that the process held
}

func (c cost) report(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(c.wall.Seconds(), "s")
	b.ReportMetric(c.cpu.Seconds(), "cpu-s")
	b.ReportMetric(c.megabytes, "MB")
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func measure(b *testing.B, n *network.Network) (*result.Result, cost) {
	var c cost
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	look := func(time.Duration) {
		metrics.Read(memory)
		c.megabytes = max(c.megabytes, float64(memory[0].Value.Uint64()-memory[1].Value.Uint64())/1e6)
	}
	debug.FreeOSMemory()
	cpu, wall := cpuTime(b), time.Now()
	r, err := engine.Run(b.Context(), n, engine.Options{Progress: look})
	if err != nil {
		b.Fatal(err)
	}
	c.cpu, c.wall = cpuTime(b)-cpu, time.Since(wall)
	look(0)
	return r, c
}

func benchmarkFile(b *testing.B, path string) {
	n := simtest.Load(b, path, network.Options{})
	var c cost
	for b.Loop() {
		_, c = measure(b, n)
	}
	c.report(b)
}

func BenchmarkNoisyNeighbour(b *testing.B) { benchmarkFile(b, noisyNeighbour) }

func BenchmarkDumbbell(b *testing.B) { benchmarkFile(b, "testdata/dumbbell.yaml") }

func BenchmarkBackbone(b *testing.B) {
	const path = "../../../../shared/topologies/backbone.yaml"
	if _, err := os.Stat(path); err != nil {
		b.Skip("needs the backbone network, which is not part of the project: ", err)
	}
	benchmarkFile(b, path)
}

// BenchmarkMillionFlows runs a million finite flows: through a link that has room for them, and
// through one that has a tenth of that, so that most are under way at once.
func BenchmarkMillionFlows(b *testing.B) {
	for name, rate := range map[string]string{"room": "1G", "overload": "60M"} {
		b.Run(name, func(b *testing.B) {
			n := simtest.Parse(b, `
switches: [west, east]
links: [{between: [west, east], rate: `+rate+`, delay: 2ms, buffer: 1000}]
customers: {a: {sites: {in: {switch: west, delay: 10ms}, out: east}}}
traffic: [{lsp: a/in/out, flows: 4kB, load: 600M}]
run: {duration: 60s, warmup: 0s}`)
			for b.Loop() {
				r, c := measure(b, n)
				c.report(b)
				b.ReportMetric(float64(r.LSPs[0].Completion.Started), "started")
				b.ReportMetric(float64(r.LSPs[0].Completion.Finished), "finished")
			}
		})
	}
}

// BenchmarkAgainstNS3 runs the same network in both simulators.
func BenchmarkAgainstNS3(b *testing.B) {
	program := filepath.Join(b.TempDir(), "dumbbell")
	build := exec.CommandContext(b.Context(), "g++", "-O2", "-std=c++17", "-o", program, "testdata/dumbbell.cc",
		"-lns3-applications", "-lns3-internet", "-lns3-point-to-point", "-lns3-network", "-lns3-core")
	if out, err := build.CombinedOutput(); err != nil {
		b.Skipf("needs g++ and ns-3 (on Debian, libns3-dev): %v: %.200s", err, out)
	}
	n := simtest.Load(b, "testdata/dumbbell.yaml", network.Options{})
	for b.Loop() {
		peer := exec.CommandContext(b.Context(), program)
		out, err := peer.Output()
		if err != nil {
			b.Fatal(err)
		}
		peerRate, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
		if err != nil {
			b.Fatal(err)
		}
		peerCPU := peer.ProcessState.UserTime() + peer.ProcessState.SystemTime()
		r, c := measure(b, n)
		c.report(b)
		b.ReportMetric(r.LSPs[0].Rate, "Mb/s")
		b.ReportMetric(peerRate, "ns3-Mb/s")
		b.ReportMetric(peerCPU.Seconds(), "ns3-cpu-s")
		b.ReportMetric(float64(peerCPU)/float64(c.cpu), "times-as-fast")
	}
}

// BenchmarkTenfold compares a run with one that has ten times as much of one thing, both on one core.
func BenchmarkTenfold(b *testing.B) {
	const customers, flowsEach, duration = 200, 2, 20 * time.Second
	for _, c := range []struct {
		name   string
		larger *network.Network
	}{
		{"LSPs", ring(b, 10*customers, flowsEach, duration)},
		{"flows", ring(b, customers, 10*flowsEach, duration)},
		{"duration", ring(b, customers, flowsEach, 10*duration)},
	} {
		b.Run(c.name, func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			base := ring(b, customers, flowsEach, duration)
			measure(b, base) // or compiling the pipeline would lengthen the smaller run
			for b.Loop() {
				// Ten small runs, on both sides of the large one, meet the same changes of the machine's speed.
				var small, large cost
				for turn := range 10 {
					if turn == 5 {
						_, large = measure(b, c.larger)
					}
					_, one := measure(b, base)
					small = cost{small.cpu + one.cpu/10, small.wall + one.wall/10, one.megabytes}
				}
				large.report(b)
				b.ReportMetric(small.cpu.Seconds(), "base-cpu-s")
				b.ReportMetric(small.megabytes, "base-MB")
				b.ReportMetric(float64(large.cpu)/float64(small.cpu), "times-the-cpu")
				b.ReportMetric(float64(large.wall)/float64(small.wall), "times-as-long")
			}
		})
	}
}
