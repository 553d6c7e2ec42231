package namespace

import (
	"errors"
	"os/exec"
	"testing"

	"golang.org/x/sys/unix"
)

func TestEvictSparesANamespaceOfAnotherOwner(t *testing.T) {
	ns, err := New("mine")
	if errors.Is(err, unix.EPERM) {
		t.Skip("making a network namespace needs root")
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = ns.Close() })
	guest := exec.CommandContext(t.Context(), "sleep", "60")
	if err := ns.Do(guest.Start); err != nil {
		t.Fatal(err)
	}

	// As if a dead lab's inode had passed to this namespace.
	Evict([]uint64{ns.Inode()}, "a dead lab's")
	if got := residents(map[uint64]bool{ns.Inode(): true}, "mine"); len(got) != 1 || got[0] != guest.Process.Pid {
		t.Fatalf("after another owner's eviction the residents are %v, want [%d]", got, guest.Process.Pid)
	}
	Evict([]uint64{ns.Inode()}, "mine")
	if err := guest.Wait(); err == nil || err.Error() != "signal: hangup" {
		t.Errorf("the guest ended with %v, want a hang-up", err)
	}
}
