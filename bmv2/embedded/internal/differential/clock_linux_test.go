package differential

import (
	"flag"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/algorithms/units"
	"p4fair/bmv2/embedded/internal/workload"
	"p4fair/runtime/pipeline"
)

var givenP4ctl = flag.String("p4ctl", "", "run this `binary` as the embedded switch, and build none")

// contender is a switch that runs as a process.
type contender struct {
	name    string
	command []string
	// window is how many packets may wait on one port. BMv2's capture buffer holds 32, and loses any more.
	window int
}

func contenders(t testing.TB) []contender {
	needBMv2(t)
	p4ctl := *givenP4ctl
	if p4ctl == "" {
		p4ctl = filepath.Join(t.TempDir(), "p4ctl")
		if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", p4ctl, "p4fair/cmd/p4ctl").CombinedOutput(); err != nil {
			t.Fatalf("building p4ctl: %v\n%s", err, out)
		}
	}
	return []contender{{"BMv2", []string{bmv2}, 24}, {"embedded", []string{p4ctl, "switch"}, 256}}
}

// Here each switch runs the program untouched, on its own clock. A limiter takes a burst, rests, and takes
// another. The second must pass what the rate earns in the rest, and both together no more than it
// earns in all the time that went by. These bounds hold however late any packet is.
func TestALimiterOnTheRealClock(t *testing.T) {
	const (
		rate, depth, rest = units.Rate(400e3), 200 * time.Millisecond, 100 * time.Millisecond
		size, burst       = 1000, 23
	)
	if testing.Short() {
		t.Skip("it builds p4ctl")
	}
	earned := func(d time.Duration) int { return int(d / rate.TimeFor(size+pipeline.FullFrame-1500)) }
	for _, c := range contenders(t) {
		t.Run(c.name, func(t *testing.T) {
			w := workload.Steady(2, size)
			limited, free := w.Steps[0].Frame, w.Steps[workload.Jobs].Frame
			free = append(free, 0) // its length tells it apart
			r := startRig(t, c.command, w.Info, w.JSON)
			r.write(append(w.Steps[0].Updates, pipeline.Builtin().Update(p4v1.Update_INSERT, pipeline.Limit(0, rate, depth))))
			last := make(chan bool, burst+1)
			r.listen(func(_ int, frame []byte) { last <- len(frame)%2 == 1 }, func(*p4v1.PacketIn) {})
			offer := func() int {
				for range burst {
					r.ports.Transmit(workload.Push, limited)
				}
				r.ports.Transmit(workload.Push, free)
				for passed := 0; ; passed++ {
					select {
					case done := <-last:
						if done {
							return passed
						}
					case <-time.After(patience):
						t.Fatal("the packet of the other LSP was lost")
					}
				}
			}
			start := time.Now()
			first := offer()
			time.Sleep(rest)
			second := offer()
			if most := earned(depth+time.Since(start)) + 1; first < earned(depth) || second < earned(rest) || first+second > most {
				t.Errorf("%d and %d packets passed: want at least %d and %d, and at most %d in all", first, second, earned(depth), earned(rest), most)
			}
		})
	}
}
