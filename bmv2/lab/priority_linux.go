package lab

import (
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// labNice is ahead of ordinary work and behind a desktop's audio.
	labNice = -10
	// A packet passes through half a dozen threads for each switch. With the default slice, each of
	// them waits up to a scheduler tick behind any busy process. Linux heeds this from 6.12 on.
	labSlice = 300 * time.Microsecond
)

// askForPromptScheduling keeps other work on the machine from showing up as delay in the network.
// It covers this process and so the switches that it starts, and keeps a priority that the user has
// chosen. The lab runs without it too, and warns if that spoils the result.
func askForPromptScheduling() {
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		id, err := strconv.Atoi(thread.Name())
		if err != nil {
			continue
		}
		attributes, err := unix.SchedGetAttr(id, 0)
		if err != nil || attributes.Policy != unix.SCHED_NORMAL {
			continue
		}
		attributes.Runtime = uint64(labSlice)
		if unix.SchedSetAttr(id, attributes, 0) == nil && attributes.Nice == 0 {
			_ = unix.Setpriority(unix.PRIO_PROCESS, id, labNice) // needs CAP_SYS_NICE
		}
	}
}
