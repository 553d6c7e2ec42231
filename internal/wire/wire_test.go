package wire_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/internal/wire"
	"p4fair/runtime/network"
)

// byteAMicrosecond makes a frame's length its time on the wire, in microseconds.
const byteAMicrosecond = 8 * units.Mbps

func drain[F any](w *wire.Wire[F]) (frames []F, times []time.Duration) {
	for at := w.Due(); at != network.Forever; at = w.Due() {
		frame, _ := w.Receive(at)
		frames, times = append(frames, frame), append(times, at)
	}
	return frames, times
}

func TestHigherClassesGoFirstButInterruptNothing(t *testing.T) {
	waits := map[string]time.Duration{}
	link := &network.Link{Rate: byteAMicrosecond, Delay: 5 * time.Millisecond, Buffer: 10}
	w := wire.New(link, func(name string, sent wire.Transmission) { waits[name] = sent.Wait })
	for i, name := range []string{"be", "af", "acks", "rt", "ef", "control"} {
		w.Send(0, name, wire.Kind{Queue: wire.Queue(i)}, 1000)
	}
	if _, ok := w.Receive(6*time.Millisecond - 1); ok {
		t.Error("a frame arrived early")
	}
	frames, times := drain(w)
	if want := []string{"be", "control", "ef", "rt", "acks", "af"}; !slices.Equal(frames, want) {
		t.Errorf("order = %v, want %v", frames, want)
	}
	if times[0] != 6*time.Millisecond || times[4] != 10*time.Millisecond || waits["af"] != 5*time.Millisecond {
		t.Errorf("arrivals = %v, waits = %v", times, waits)
	}
}

func TestEachClassHasItsOwnBuffer(t *testing.T) {
	w := wire.New(&network.Link{Rate: byteAMicrosecond, Buffer: 2}, func(int, wire.Transmission) {})
	var taken []bool
	for _, queue := range []wire.Queue{wire.AF, wire.AF, wire.AF, wire.AF, wire.BE} {
		taken = append(taken, w.Send(0, 0, wire.Kind{Queue: queue}, 1000))
	}
	taken = append(taken, w.Send(time.Millisecond, 0, wire.Kind{Queue: wire.AF}, 1000))
	if want := []bool{true, true, true, false, true, true}; !slices.Equal(taken, want) {
		t.Errorf("taken = %v, want %v", taken, want)
	}
}

func TestRateIsExactForShortFramesOnAFastLink(t *testing.T) {
	const count = 10_000
	w := wire.New(&network.Link{Rate: 100 * units.Gbps, Buffer: count}, func(int, wire.Transmission) {})
	for range count {
		w.Send(0, 0, wire.Kind{}, 55) // 4.4 ns each
	}
	if _, times := drain(w); (times[count-1] - 44*time.Microsecond).Abs() > 1 {
		t.Errorf("the last frame arrived at %v, want 44µs", times[count-1])
	}
}

func TestCutLosesEverythingUntilTheRepair(t *testing.T) {
	w := wire.New(&network.Link{Rate: byteAMicrosecond, Delay: time.Second, Buffer: 9}, func(string, wire.Transmission) {})
	w.Send(0, "in flight", wire.Kind{}, 1000)
	w.Send(0, "queued", wire.Kind{}, 1000)
	w.SetDown(1, true)
	if w.Send(2, "while down", wire.Kind{}, 1000) {
		t.Error("a cut wire took a frame")
	}
	w.SetDown(3, false)
	w.Send(4, "repaired", wire.Kind{}, 1000)
	if frames, times := drain(w); !slices.Equal(frames, []string{"repaired"}) || times[0] != 4+1001*time.Millisecond {
		t.Errorf("got %q at %v", frames, times)
	}
}

// The wire acts only when it is called, so when it is called must not matter.
func TestLateReceivingChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		link := &network.Link{Rate: byteAMicrosecond, Delay: time.Millisecond, Buffer: 3}
		var prompt, late []wire.Transmission
		a := wire.New(link, func(_ int, sent wire.Transmission) { prompt = append(prompt, sent) })
		b := wire.New(link, func(_ int, sent wire.Transmission) { late = append(late, sent) })
		var now time.Duration
		for i := range 50 {
			now += time.Duration(rapid.IntRange(0, 900).Draw(t, "gap")) * time.Microsecond
			for a.Due() <= now {
				a.Receive(a.Due())
			}
			kind := wire.Kind{Queue: wire.Queue(rapid.IntRange(0, int(wire.Control)).Draw(t, "queue"))}
			length := rapid.IntRange(50, 1500).Draw(t, "length")
			a.Send(now, i, kind, length)
			b.Send(now, i, kind, length)
		}
		drain(a)
		b.Advance(time.Hour)
		if !slices.Equal(prompt, late) {
			t.Fatalf("prompt: %v\nlate: %v", prompt, late)
		}
	})
}

func TestFrameSentInThePastTakesIdleTimeOnly(t *testing.T) {
	w := wire.New(&network.Link{Rate: byteAMicrosecond, Buffer: 9}, func(string, wire.Transmission) {})
	w.Send(0, "first", wire.Kind{}, 1000)
	w.Advance(5 * time.Millisecond)
	w.Send(2*time.Millisecond, "into idle time", wire.Kind{}, 1000)
	w.Send(2*time.Millisecond, "queued", wire.Kind{}, 1000)
	w.Advance(5 * time.Millisecond)
	w.Send(2*time.Millisecond, "urgent, but too late to overtake", wire.Kind{Queue: wire.AF}, 1000)
	want := []time.Duration{time.Millisecond, 3 * time.Millisecond, 4 * time.Millisecond, 5 * time.Millisecond}
	if frames, times := drain(w); !slices.Equal(times, want) || frames[2] != "queued" {
		t.Errorf("%q arrived at %v, want %v", frames, times, want)
	}
}
