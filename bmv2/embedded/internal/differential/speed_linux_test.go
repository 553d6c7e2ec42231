package differential

import (
	"fmt"
	"slices"
	"sync/atomic"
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

// overWires answers each frame that leaves the switch with a new one, so the switch sets the pace and none is lost.
func overWires(b *testing.B, c contender, w workload.Workload) speed {
	r := startRig(b, c.command, w.Info, w.JSON)
	r.write(w.Steps[0].Updates)
	var sent [workload.Jobs + 1]atomic.Int64
	var forwarded atomic.Int64
	send := func(job int) {
		step := w.Steps[(int(sent[job].Add(1))*workload.Jobs+job-1)%len(w.Steps)]
		r.ports.Transmit(step.Port, step.Frame)
	}
	r.listen(func(port int, _ []byte) {
		forwarded.Add(1)
		send(workload.NextPort(workload.NextPort(port)))
	}, func(*p4v1.PacketIn) {})
	for i := range c.window * workload.Jobs {
		send(i%workload.Jobs + 1)
	}
	time.Sleep(warmup)
	return timed(b, r.process.Process.Pid, forwarded.Load, func() { time.Sleep(measure) })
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

// BenchmarkAgainstBMv2 gives each switch the same entries and packets, in turns, and ends with their medians.
// It takes its own time whatever b.N is.
func BenchmarkAgainstBMv2(b *testing.B) {
	both := contenders(b)
	for _, size := range []uint64{64, 1500} {
		w := workload.Steady(100, size)
		speeds := map[string][]speed{}
		for turn := range turns {
			for _, c := range both {
				b.Run(fmt.Sprintf("%dB/%s/turn-%d", size, c.name, turn+1), func(b *testing.B) {
					s := overWires(b, c, w)
					speeds[c.name] = append(speeds[c.name], s)
					report(b, s, speed{})
				})
			}
		}
		var peer speed
		for _, c := range both {
			if len(speeds[c.name]) == 0 {
				continue // -bench has left it out
			}
			s := median(speeds[c.name])
			if c.name == both[0].name {
				peer = s
			}
			b.Run(fmt.Sprintf("%dB/%s/median", size, c.name), func(b *testing.B) { report(b, s, peer) })
		}
		b.Run(fmt.Sprintf("%dB/in-process", size), func(b *testing.B) { report(b, inProcess(b, w), peer) })
	}
}
