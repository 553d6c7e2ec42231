package tester

import (
	"bytes"
	"fmt"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// Counter tells how many frames interfaces have received. It is read thousands of times a second,
// for which netlink's answers take too long to decode.
type Counter struct {
	file  *os.File
	names []string
	text  [4096]byte // one read gives no more, which is some thirty interfaces
}

// NewCounter counts on interfaces of the calling thread's network namespace.
func NewCounter(names ...string) (*Counter, error) {
	file, err := os.Open("/proc/thread-self/net/dev")
	if err != nil {
		return nil, err
	}
	return &Counter{file: file, names: names}, nil
}

// Read gives a count for each name.
func (c *Counter) Read(received []int64) error {
	n, err := unix.Pread(int(c.file.Fd()), c.text[:], 0)
	if err != nil {
		return fmt.Errorf("%s: %w", c.file.Name(), err)
	}
	for i, name := range c.names {
		_, figures, _ := bytes.Cut(c.text[:n], fmt.Appendf(nil, "\n%6s:", name)) // as the kernel pads it
		_, figures, _ = bytes.Cut(bytes.TrimSpace(figures), []byte(" "))         // the bytes come first
		frames, _, _ := bytes.Cut(bytes.TrimSpace(figures), []byte(" "))
		if received[i], err = strconv.ParseInt(string(frames), 10, 64); err != nil {
			return fmt.Errorf("%s has no count for %s", c.file.Name(), name)
		}
	}
	return nil
}

// Close frees the counter.
func (c *Counter) Close() { _ = c.file.Close() }
