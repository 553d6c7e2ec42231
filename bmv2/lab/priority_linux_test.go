package lab

import (
	"testing"

	"golang.org/x/sys/unix"
)

// With threads that preempt each other, two cores could not carry noisy-neighbour through BMv2.
func TestTheLabRunsAsBatchWork(t *testing.T) {
	before, err := unix.SchedGetAttr(unix.Getpid(), 0)
	if err != nil || before.Policy != unix.SCHED_NORMAL && before.Policy != unix.SCHED_BATCH {
		t.Skip("the scheduling policy is not ours to choose here")
	}
	askForPromptScheduling()
	if after, err := unix.SchedGetAttr(unix.Getpid(), 0); err != nil || after.Policy != unix.SCHED_BATCH {
		t.Errorf("the scheduling is %+v, %v; want SCHED_BATCH", after, err)
	}
}
