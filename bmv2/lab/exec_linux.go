package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"p4fair/bmv2/lab/internal/namespace"
	"p4fair/bmv2/lab/internal/roster"
)

// Exec replaces this process with a command that runs inside a site, "customer/site". The site is
// of the lab with that process ID or, for 0, of the one lab that has such a site. It returns only
// if it fails.
func Exec(pid int, site string, command []string) error {
	lab, err := choose(labs.Up(), pid, site)
	if err != nil {
		return err
	}
	program, err := exec.LookPath(command[0])
	if err != nil {
		return err
	}
	err = enter(lab, site, func() error {
		showOwnInterfaces()
		return fmt.Errorf("running %s: %v", program, unix.Exec(program, command, os.Environ())) //nolint:errorlint // its EACCES is not the namespace's
	})
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("entering a site needs root: run it with sudo (%w)", err)
	}
	return err
}

func enter(lab roster.Lab, site string, f func() error) error {
	held := lab.Sites[site]
	host, err := namespace.Open(fmt.Sprintf("/proc/%d/fd/%d", lab.PID, held.Descriptor))
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	if err == nil {
		defer host.Close()
	}
	if err != nil || host.Inode() != held.Inode {
		return fmt.Errorf("lab %d has just ended, or runs in another container", lab.PID)
	}
	return host.Do(f)
}

// showOwnInterfaces gives the calling thread a /sys that lists the site's interfaces and not the
// machine's. Few programs look there, so a container that forbids mounting is no reason to fail.
func showOwnInterfaces() {
	if unix.Unshare(unix.CLONE_NEWNS) == nil && unix.Mount("", "/", "", unix.MS_SLAVE|unix.MS_REC, "") == nil {
		_ = unix.Mount("sysfs", "/sys", "sysfs", unix.MS_RDONLY, "")
	}
}

// choose picks the lab that a call means, or says what to do.
func choose(up []roster.Lab, pid int, site string) (roster.Lab, error) {
	if len(up) == 0 {
		return roster.Lab{}, errors.New("no lab is up: start one with `sudo p4ctl lab FILE --stay`, and wait for its line \"ready\"")
	}
	named := slices.DeleteFunc(slices.Clone(up), func(lab roster.Lab) bool { return pid != 0 && lab.PID != pid })
	if len(named) == 0 {
		return roster.Lab{}, InputError{fmt.Errorf("no lab has the process ID %d; these are up:%s", pid, list(up))}
	}
	fitting := slices.DeleteFunc(slices.Clone(named), func(lab roster.Lab) bool {
		_, has := lab.Sites[site]
		return !has
	})
	switch len(fitting) {
	case 0:
		return roster.Lab{}, InputError{fmt.Errorf("there is no site %q in:%s", site, list(named))}
	case 1:
		return fitting[0], nil
	}
	return roster.Lab{}, InputError{fmt.Errorf("%d labs have a site %q; choose one with --lab:%s", len(fitting), site, list(fitting))}
}

func list(labs []roster.Lab) string {
	const shown = 12
	var text strings.Builder
	for _, lab := range labs {
		sites := slices.Sorted(maps.Keys(lab.Sites))
		if len(sites) > shown {
			sites = append(sites[:shown], fmt.Sprintf("and %d more", len(sites)-shown))
		}
		fmt.Fprintf(&text, "\n  --lab %d (%s): %s", lab.PID, lab.Name, strings.Join(sites, ", "))
	}
	return text.String()
}
