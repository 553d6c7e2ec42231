//go:build !linux

package lab

import (
	"context"
	"errors"
	"runtime"

	"p4fair/internal/result"
	"p4fair/runtime/network"
)

var errNeedsLinux = errors.New("the lab needs Linux network namespaces, and this is " + runtime.GOOS +
	": run it in Docker with bmv2/compose.yaml, or use `p4ctl sim`, which runs anywhere")

// Run fails: the lab needs Linux.
func Run(context.Context, *network.Network, Options) (*result.Result, error) {
	return nil, errNeedsLinux
}

// Stay fails: the lab needs Linux.
func Stay(context.Context, *network.Network, Options, func()) error { return errNeedsLinux }

// Exec fails: the lab needs Linux.
func Exec(int, string, []string) error { return errNeedsLinux }
