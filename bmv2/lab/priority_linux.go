package lab

import (
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// labNice is ahead of ordinary work and behind a desktop's audio.
const labNice = -10

// askForPromptScheduling puts this process, and so the switches that it starts, ahead of other work.
// It keeps a policy or priority that the user has chosen. The lab runs without it too, and warns if
// that spoils the result.
//
// A packet passes through half a dozen threads for each switch. If each preempts the one that woke it,
// switching between them costs as much as forwarding. As batch work they take packets several at a time.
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
		attributes.Policy, attributes.Runtime = unix.SCHED_BATCH, 0
		if unix.SchedSetAttr(id, attributes, 0) == nil && attributes.Nice == 0 {
			_ = unix.Setpriority(unix.PRIO_PROCESS, id, labNice) // needs CAP_SYS_NICE
		}
	}
}
