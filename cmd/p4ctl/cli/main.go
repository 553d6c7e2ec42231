// Package cli is all of p4ctl, for programs that add to it.
package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// Main runs the command that os.Args names, and ends the process with its status.
func Main() {
	if len(os.Args) > 1 && os.Args[1] == "sim" {
		delayFirstCollection()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks the command to clean up; a second one ends the process.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:]))
}
