package terminal

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Progress is a bar that shows how much of a run's traffic time has passed. It shows nothing
// unless it is on a terminal. Its methods may be called from any goroutine.
type Progress struct{ bar *progressbar.ProgressBar }

// NewProgress starts a bar that is full at total.
func NewProgress(w io.Writer, label string, total time.Duration) Progress {
	file, isFile := w.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return Progress{}
	}
	return Progress{progressbar.NewOptions64(int64(total),
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)}
}

// Set moves the bar. A bar that cannot be drawn is no reason to stop a run, so errors are dropped.
func (p Progress) Set(done time.Duration) {
	if p.bar != nil {
		_ = p.bar.Set64(min(int64(done), p.bar.GetMax64()))
	}
}

// Close takes the bar off the screen.
func (p Progress) Close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
