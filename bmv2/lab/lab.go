// Package lab runs a network in real time on Linux: a process for each switch, a network namespace
// for each site, the kernel's own TCP, and the controller that real switches get. It needs root.
//
// Every switch port and every host is one end of a veth pair. The other ends meet in one more
// namespace, where the lab carries frames between them at each link's rate and delay.
package lab

import (
	"time"

	"github.com/sirupsen/logrus"

	"p4fair/runtime/pipeline"
)

// Options says how to run a lab. The zero value runs the built-in pipeline on BMv2.
type Options struct {
	// Switch is the command that starts a switch. It must take the flags of simple_switch_grpc,
	// which is the default.
	Switch  []string
	Program *pipeline.Program
	PcapDir string // if set, gets a capture of each link
	Log     logrus.FieldLogger
	// Progress is told now and then how much of the run is done.
	Progress func(done time.Duration)
	// Name is how Exec describes this lab when several are up, such as the name of its file.
	Name string
	// Scale is what the network's rates were multiplied by, so that a warning can suggest another.
	Scale float64
}

// InputError says that the network file or the call asks for what the lab does not have.
type InputError struct{ error }

// Unwrap returns the cause.
func (e InputError) Unwrap() error { return e.error }
