package namespace

import (
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// Evict ends every other process inside the namespaces that have one of these inodes and this
// owner. The owner is what makes that safe, since an inode may have passed to a stranger's namespace.
func Evict(inodes []uint64, owner string) {
	const (
		grace        = time.Second // for each signal to work
		pollInterval = 20 * time.Millisecond
	)
	suspects := make(map[uint64]bool, len(inodes))
	for _, inode := range inodes {
		suspects[inode] = true
	}
	// A hang-up first: it is what ends an interactive shell, and lets a capture close its file.
	for _, signal := range []unix.Signal{unix.SIGHUP, unix.SIGKILL} {
		told := map[int]bool{}
		for deadline := time.Now().Add(grace); time.Now().Before(deadline); time.Sleep(pollInterval) {
			pids := residents(suspects, owner)
			if len(pids) == 0 {
				return
			}
			for _, pid := range pids {
				if !told[pid] {
					told[pid] = true
					_ = unix.Kill(pid, signal) // it may have ended by itself
				}
			}
		}
	}
}

func residents(suspects map[uint64]bool, owner string) (pids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/ns/net") // fails only for a bad pattern
	for _, path := range paths {
		pid, err := strconv.Atoi(filepath.Base(filepath.Dir(filepath.Dir(path))))
		if err != nil || pid == os.Getpid() {
			continue
		}
		var stat unix.Stat_t
		if unix.Stat(path, &stat) == nil && suspects[stat.Ino] && ownedBy(path, owner) {
			pids = append(pids, pid)
		}
	}
	return pids
}

func ownedBy(path, owner string) bool {
	namespace, err := Open(path)
	if err != nil {
		return false
	}
	defer namespace.Close()
	found, err := namespace.Owner()
	return err == nil && found == owner
}
