package differential

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"
)

const (
	bmv2 = "simple_switch_grpc"
	// insideVariable tells the test binary that it is the copy which runs in the namespace.
	insideVariable = "P4FAIR_DIFFERENTIAL_NAMESPACE"
)

// whySkip is empty if BMv2 can be run.
var whySkip string

// TestMain runs all again in new namespaces, which vanish with all that is in them when it ends.
func TestMain(m *testing.M) {
	if os.Getenv(insideVariable) != "" {
		if err := prepareNamespace(); err != nil {
			whySkip = "this system does not let a namespace be set up: " + err.Error()
		}
		os.Exit(m.Run())
	}
	if _, err := exec.LookPath(bmv2); err != nil {
		whySkip = bmv2 + " is not on PATH: install BMv2 to compare the embedded switch with it"
		os.Exit(m.Run())
	}
	inside := exec.Command(os.Args[0], os.Args[1:]...)
	inside.Stdout, inside.Stderr, inside.Env = os.Stdout, os.Stderr, append(os.Environ(), insideVariable+"=1")
	inside.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
	if os.Getuid() != 0 {
		inside.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		inside.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		inside.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	if err := inside.Run(); errors.As(err, new(*exec.ExitError)) {
		os.Exit(1)
	} else if err != nil {
		whySkip = fmt.Sprintf("a network namespace needs root or user namespaces: %v", err)
		os.Exit(m.Run())
	}
}

func prepareNamespace() error {
	// Linux would greet each new interface with IPv6 packets of its own.
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	loopback, err := netlink.LinkByName("lo")
	if err != nil {
		return err
	}
	return netlink.LinkSetUp(loopback)
}

func needBMv2(t testing.TB) {
	t.Helper()
	if whySkip != "" {
		t.Skip(whySkip)
	}
}
