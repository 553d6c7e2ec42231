package lab

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"

	"golang.org/x/sys/unix"
)

const bmv2Command = "simple_switch_grpc"

// checkMachine reports all that is missing at once, so that one more try is enough.
func checkMachine(switchProgram string) error {
	var errs []error
	if missing := missingCapabilities(); missing != "" {
		errs = append(errs, fmt.Errorf("the lab needs root to make network namespaces, and this process lacks %s: "+
			"run it with sudo, or use `p4ctl sim`, which needs no privilege", missing))
	}
	if _, err := exec.LookPath(switchProgram); err != nil && switchProgram == bmv2Command {
		errs = append(errs, fmt.Errorf("BMv2's %s is not on PATH: install BMv2, run the lab in Docker with "+
			"bmv2/compose.yaml, or add --switch embedded", bmv2Command))
	} else if err != nil {
		errs = append(errs, fmt.Errorf("finding the switch's program: %w", err))
	}
	return errors.Join(errs...)
}

// missingCapabilities names those that the lab needs and this process lacks. Being root does not
// settle it: root in a container has few.
func missingCapabilities() string {
	var held [2]unix.CapUserData
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &held[0]) != nil {
		return "" // the first step that needs one will say so
	}
	var missing []string
	for _, needed := range []struct {
		bit  uint
		name string
	}{{unix.CAP_SYS_ADMIN, "CAP_SYS_ADMIN"}, {unix.CAP_NET_ADMIN, "CAP_NET_ADMIN"}, {unix.CAP_NET_RAW, "CAP_NET_RAW"}} {
		if held[0].Effective&(1<<needed.bit) == 0 {
			missing = append(missing, needed.name)
		}
	}
	return strings.Join(missing, ", ")
}
