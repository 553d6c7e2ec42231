package network

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"p4fair/runtime/network/internal/document"
)

var (
	runKeys    = []string{"duration", "warmup", "step", "seed"}
	defaultRun = Run{Duration: time.Minute, Warmup: 20 * time.Second, Step: 100 * time.Millisecond, Seed: 1}
)

// readRun settles the run from the defaults, the file and the options, in that order. Where a
// new duration leaves no room for a warm-up or a step that was chosen before it, those give way.
func (b *builder) readRun(v *document.Value) {
	fields := v.Fields(runKeys)
	length, warmup, step := fields.Get("duration"), fields.Get("warmup"), fields.Get("step")
	run := defaultRun
	run.Seed = whole(fields.Get("seed"), 0, math.MaxUint64, run.Seed)

	given := duration(length, minStep, maxTime, 0)
	lengthLost := length != nil && given == 0
	run = run.lasting(cmp.Or(given, run.Duration))
	asked := defaultRun.Warmup
	if written := duration(warmup, 0, maxTime, -1); written >= 0 {
		run.Warmup, asked = written, written
	}
	run.Step = duration(step, minStep, maxTime, run.Step)
	if err := run.checkWarmup(); err != nil && !lengthLost && b.options.Duration == nil && b.options.Warmup == nil {
		warmup.Faultf("%v", err)
	}
	if err := run.checkStep(); err != nil && !lengthLost && b.options.Duration == nil {
		step.Faultf("%v", err)
	}
	b.network.Run = b.overrideRun(run)
	if settled := b.network.Run.Warmup; settled != asked && b.options.Warmup == nil {
		b.warnf("the warm-up is cut to %s to fit a run of %s", formatDuration(settled), formatDuration(b.network.Run.Duration))
	}
}

func (b *builder) overrideRun(run Run) Run {
	if seed := b.options.Seed; seed != nil {
		run.Seed = *seed
	}
	if length := b.options.Duration; length != nil {
		if *length < minStep || *length > maxTime {
			b.optionFaultf("--duration", *length, "expected a time from %s to %s", formatDuration(minStep), formatDuration(maxTime))
			return run
		}
		run = run.lasting(*length)
	}
	if warmup := b.options.Warmup; warmup != nil {
		run.Warmup = *warmup
		if err := run.checkWarmup(); err != nil {
			b.optionFaultf("--warmup", *warmup, "%v", err)
		}
	}
	return run
}

// lasting is the run with another duration, and with a warm-up and a step that fit it.
func (r Run) lasting(length time.Duration) Run {
	r.Duration = length
	if r.Warmup >= length {
		r.Warmup = (length / 3).Truncate(roundTime(length / 10)) // the defaults' proportion
	}
	if r.Step > length {
		r.Step = roundTime(length / 10)
	}
	for r.Duration/r.Step > maxSteps {
		r.Step *= 10
	}
	return r
}

// roundTime is the largest power of ten that is no more than d, or else the least step.
func roundTime(d time.Duration) time.Duration {
	round := minStep
	for 10*round <= d {
		round *= 10
	}
	return round
}

func (r Run) checkWarmup() error {
	if r.Warmup < 0 || r.Warmup >= r.Duration {
		return fmt.Errorf("the warm-up must be 0 or more, and shorter than the duration of %s, which includes it", formatDuration(r.Duration))
	}
	return nil
}

func (r Run) checkStep() error {
	switch steps := r.Duration / r.Step; {
	case steps == 0:
		return fmt.Errorf("the step is longer than the duration of %s", formatDuration(r.Duration))
	case steps > maxSteps:
		return fmt.Errorf("a run of %s would have %d steps, more than the limit of %d", formatDuration(r.Duration), int64(steps), maxSteps)
	}
	return nil
}
