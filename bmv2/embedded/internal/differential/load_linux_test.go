package differential

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"golang.org/x/sys/unix"

	"p4fair/bmv2/embedded/internal/tester"
	"p4fair/bmv2/embedded/internal/workload"
)

// A load keeps a window of frames in flight on each port, so the switch sets the pace and none is lost.
type load struct {
	name string
	run  func(b *testing.B, r *rig, window int, w workload.Workload) speed
}

var loads = []load{{"counted", counted}, {"captured", captured}}

// frameFor returns a job's nth frame.
func frameFor(w workload.Workload, job int, n int64) []byte {
	return w.Steps[(n*workload.Jobs+int64(job)-1)%int64(len(w.Steps))].Frame
}

// captured receives each frame that leaves, and answers it with a new one. A veth does its receiver's
// work in the sender's time, so the switch pays for the capture.
func captured(b *testing.B, r *rig, window int, w workload.Workload) speed {
	var sent [workload.Jobs + 1]atomic.Int64
	var forwarded atomic.Int64
	send := func(job int) { r.ports.Transmit(job, frameFor(w, job, sent[job].Add(1))) }
	r.listen(func(port int, _ []byte) {
		forwarded.Add(1)
		send(workload.NextPort(workload.NextPort(port)))
	}, func(*p4v1.PacketIn) {})
	for i := range window * workload.Jobs {
		send(i%workload.Jobs + 1)
	}
	time.Sleep(warmup)
	return timed(b, r.process.Process.Pid, forwarded.Load, func() { time.Sleep(measure) })
}

// counted leaves the frames to the veths' counters, and checks in the end that they have counted just what was sent.
func counted(b *testing.B, r *rig, window int, w workload.Workload) speed {
	r.ports.Close()
	f := newFeeder(b, w)
	feed := func(span time.Duration) {
		for start := time.Now(); time.Since(start) < span; {
			if f.fill(window) < window/2 {
				rest := unix.NsecToTimespec(int64(restByWindow) / int64(window))
				_ = unix.Nanosleep(&rest, nil) // Go's own timers would sleep for a millisecond
			}
		}
	}
	feed(warmup)
	s := timed(b, r.process.Process.Pid, f.forwarded, func() { feed(measure) })
	for deadline := time.Now().Add(patience); f.received != f.sent; f.fill(0) {
		if time.Now().After(deadline) {
			b.Fatalf("sent %v frames, and counted %v", f.sent, f.received)
		}
		time.Sleep(time.Millisecond)
	}
	return s
}

const (
	// restByWindow over its window is a rest in which either switch uses less than a third of that window.
	restByWindow = 24 * time.Millisecond
	feedFrames   = 64 // for one port at a time, so that the others do not run dry
)

// feeder sends each job's frames, and knows how many have come out. Job j is at index j-1.
type feeder struct {
	t              testing.TB
	work           workload.Workload
	senders        []*tester.Sender
	counter        *tester.Counter
	sent, received [workload.Jobs]int64
}

func newFeeder(t testing.TB, w workload.Workload) *feeder {
	f := &feeder{t: t, work: w}
	var exits []string
	for job := 1; job <= workload.Jobs; job++ {
		sender, err := tester.NewSender(ourEnd(job))
		if errors.Is(err, errors.ErrUnsupported) {
			t.Skip(err)
		}
		check(t, err)
		t.Cleanup(sender.Close)
		f.senders, exits = append(f.senders, sender), append(exits, ourEnd(workload.NextPort(job)))
	}
	var err error
	f.counter, err = tester.NewCounter(exits...)
	check(t, err)
	t.Cleanup(f.counter.Close)
	return f
}

// fill tops up the frames in flight, and returns how many it sent.
func (f *feeder) fill(window int) (total int) {
	check(f.t, f.counter.Read(f.received[:]))
	for i, sender := range f.senders {
		frames := make([][]byte, 0, feedFrames)
		for ; f.sent[i] < f.received[i]+int64(window) && len(frames) < feedFrames; f.sent[i]++ {
			frames = append(frames, frameFor(f.work, i+1, f.sent[i]))
		}
		check(f.t, sender.Send(frames))
		total += len(frames)
	}
	return total
}

func (f *feeder) forwarded() (total int64) {
	for _, n := range f.received {
		total += n
	}
	return total
}
