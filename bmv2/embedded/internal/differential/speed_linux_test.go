package differential

import (
	"fmt"
	"slices"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"golang.org/x/sys/unix"

	"p4fair/bmv2/embedded"
	"p4fair/bmv2/embedded/internal/workload"
)

const (
	warmup  = 500 * time.Millisecond
	measure = time.Second
	turns   = 5 // of each switch, since a machine's speed drifts
)

// cpuTime returns the user and system time of all the threads of a process.
func cpuTime(t testing.TB, pid int) time.Duration {
	const schedulerClock = 2 // as clock_getcpuclockid builds it
	var now unix.Timespec
	check(t, unix.ClockGettime(int32(^pid<<3|schedulerClock), &now))
	return time.Duration(now.Nano())
}

// speed is packets for each second on the wall, and for each second of the switch's own CPU time.
type speed struct{ wall, cpu float64 }

// timed measures how fast a count grows while a process does some work.
func timed(t testing.TB, pid int, count func() int64, work func()) speed {
	packets, cpu, start := count(), cpuTime(t, pid), time.Now()
	work()
	n := float64(count() - packets)
	return speed{n / time.Since(start).Seconds(), n / (cpuTime(t, pid) - cpu).Seconds()}
}

// inProcess runs the same packets as the simulator does, with no kernel in the way.
func inProcess(b *testing.B, w workload.Workload) speed {
	program, err := embedded.Compile(w.Info, w.JSON)
	check(b, err)
	var forwarded int64
	sw := embedded.New(embedded.Config{
		Now:      func() time.Duration { return time.Duration(forwarded) * time.Microsecond },
		Transmit: func(int, []byte) { forwarded++ },
	})
	sw.Load(program)
	if errs := sw.Write(&p4v1.WriteRequest{Updates: w.Steps[0].Updates}); errs != nil {
		b.Fatal(errs)
	}
	return timed(b, unix.Getpid(), func() int64 { return forwarded }, func() {
		for start := time.Now(); time.Since(start) < measure; {
			for i := range w.Steps {
				sw.Receive(w.Steps[i].Port, w.Steps[i].Frame)
			}
		}
	})
}

// median takes each figure's own.
func median(speeds []speed) speed {
	var wall, cpu []float64
	for _, s := range speeds {
		wall, cpu = append(wall, s.wall), append(cpu, s.cpu)
	}
	slices.Sort(wall)
	slices.Sort(cpu)
	return speed{wall[len(wall)/2], cpu[len(cpu)/2]}
}

// report gives a speed, beside BMv2's if that is known.
func report(b *testing.B, s, peer speed) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(s.wall, "packets/s")
	b.ReportMetric(s.cpu, "packets/cpu-s")
	if peer.cpu > 0 {
		b.ReportMetric(s.wall/peer.wall, "x-BMv2")
		b.ReportMetric(s.cpu/peer.cpu, "x-BMv2-by-cpu")
	}
}

// BenchmarkAgainstBMv2 gives each switch the same entries and packets. It takes its own time whatever b.N is.
func BenchmarkAgainstBMv2(b *testing.B) {
	both := contenders(b)
	for _, size := range []uint64{64, 1500} {
		w := workload.Steady(100, size)
		var peer speed // BMv2's best
		for _, l := range loads {
			if s := takeTurns(b, fmt.Sprintf("%dB/%s", size, l.name), both, l, w); s.wall > peer.wall {
				peer = s
			}
		}
		b.Run(fmt.Sprintf("%dB/in-process", size), func(b *testing.B) { report(b, inProcess(b, w), peer) })
	}
}

// takeTurns reports each turn, and then each switch's median. It returns that of the first, which is the peer.
func takeTurns(b *testing.B, name string, both []contender, l load, w workload.Workload) (peer speed) {
	speeds := make([][]speed, len(both))
	for turn := range turns {
		for i, c := range both {
			b.Run(fmt.Sprintf("%s/%s/turn-%d", name, c.name, turn+1), func(b *testing.B) {
				r := startRig(b, c.command, w.Info, w.JSON)
				r.write(w.Steps[0].Updates)
				s := l.run(b, r, c.window, w)
				speeds[i] = append(speeds[i], s)
				report(b, s, speed{})
			})
		}
	}
	for i, c := range both {
		if len(speeds[i]) == 0 {
			continue // it was skipped, or -bench has left it out
		}
		s := median(speeds[i])
		if i == 0 {
			peer = s
		}
		b.Run(fmt.Sprintf("%s/%s/median", name, c.name), func(b *testing.B) { report(b, s, peer) })
	}
	return peer
}
