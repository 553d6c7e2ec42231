package roster

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

const filePattern = "p4fair-lab-*.json"

// Roster is the directory that holds the files.
type Roster string

// Lab describes one lab.
type Lab struct {
	PID    int             `json:"pid"`
	Name   string          `json:"name"`
	Owner  string          `json:"owner"`  // the mark on each of its namespaces
	Inodes []uint64        `json:"inodes"` // of all its namespaces
	Sites  map[string]Site `json:"sites"`  // by "customer/site"
}

// Site says where a lab's process holds a site's namespace.
type Site struct {
	Descriptor int    `json:"descriptor"`
	Inode      uint64 `json:"inode"`
}

// Entry is a lab's place on the roster.
type Entry struct{ file *os.File }

// Add lists a lab until the entry is closed or the process ends.
func (r Roster) Add(lab Lab) (*Entry, error) {
	file, err := os.CreateTemp(string(r), filePattern)
	if err != nil {
		return nil, fmt.Errorf("listing the lab for p4ctl exec: %w", err)
	}
	entry := &Entry{file}
	// Anyone may read it, so that a user who forgot sudo is told so and not that no lab is up.
	err = errors.Join(unix.Flock(int(file.Fd()), unix.LOCK_EX), file.Chmod(0o644), json.NewEncoder(file).Encode(lab))
	if err != nil {
		return nil, errors.Join(fmt.Errorf("writing %s: %w", file.Name(), err), entry.Close())
	}
	return entry, nil
}

// Close takes the lab off the roster.
func (e *Entry) Close() error { return errors.Join(os.Remove(e.file.Name()), e.file.Close()) }

// Up lists the labs that are running.
func (r Roster) Up() (labs []Lab) {
	r.visit(func(file *os.File) {
		if errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB), unix.EWOULDBLOCK) {
			if lab, err := read(file); err == nil {
				labs = append(labs, lab)
			}
		}
	})
	return labs
}

// Sweep calls bury for each lab that died, and takes it off the roster.
func (r Roster) Sweep(bury func(Lab)) {
	r.visit(func(file *os.File) {
		if unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil {
			return
		}
		if lab, err := read(file); err == nil {
			bury(lab)
		} else if info, err := file.Stat(); err != nil || time.Since(info.ModTime()) < time.Minute {
			return // its lab may be just about to lock it and fill it in
		}
		_ = os.Remove(file.Name()) // another lab may have been quicker
	})
}

func (r Roster) visit(f func(*os.File)) {
	paths, _ := filepath.Glob(filepath.Join(string(r), filePattern)) // fails only for a bad pattern
	for _, path := range paths {
		if file, err := os.Open(path); err == nil {
			f(file)
			_ = file.Close() // it was only read
		}
	}
}

func read(file io.Reader) (lab Lab, err error) {
	err = json.NewDecoder(file).Decode(&lab)
	return lab, err
}
