package wire

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"p4fair/runtime/network"
)

const (
	snapLength   = 1 << 17
	flushBytes   = 64 << 10
	maxNameBytes = 100 // of a switch's name; two must fit a file name's 255 bytes
)

// Capture is the pcap file of one wire. It keeps the file open only while it writes to it, since
// a network can have more links than a process has descriptors.
type Capture struct {
	path    string
	pending bytes.Buffer
	writer  *pcapgo.Writer
	whole   []byte
	err     error
}

// NewCaptures creates dir, and in it a file "FROM-TO.pcap" for each link, in the order given.
func NewCaptures(dir string, links []*network.Link) ([]*Capture, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("creating the capture directory: %w", err)
	}
	captures := make([]*Capture, len(links))
	for i, name := range fileNames(links) {
		c := &Capture{path: filepath.Join(dir, name)}
		c.writer = pcapgo.NewWriterNanos(&c.pending)
		c.err = c.writer.WriteFileHeader(snapLength, layers.LinkTypeEthernet)
		c.flush(os.O_CREATE | os.O_TRUNC)
		if c.err != nil {
			return nil, fmt.Errorf("starting the capture of %s: %w", links[i].Name(), c.err)
		}
		captures[i] = c
	}
	return captures, nil
}

// Write records a frame of the given length, which is head followed by zeros.
// Close reports any error.
func (c *Capture) Write(at time.Time, head []byte, length int) {
	if c.err != nil {
		return
	}
	c.whole = append(append(c.whole[:0], head...), make([]byte, length-len(head))...)
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: length, Length: length}
	c.err = c.writer.WritePacket(info, c.whole)
	if c.pending.Len() >= flushBytes {
		c.flush(os.O_APPEND)
	}
}

// Close writes what is pending, and returns the first error that the capture met.
func (c *Capture) Close() error {
	c.flush(os.O_APPEND)
	if c.err != nil {
		return fmt.Errorf("writing a capture: %w", c.err)
	}
	return nil
}

func (c *Capture) flush(mode int) {
	if c.err != nil {
		return
	}
	file, err := os.OpenFile(c.path, os.O_WRONLY|mode, 0o644)
	if err != nil {
		c.err = err
		return
	}
	_, err = c.pending.WriteTo(file)
	c.err = errors.Join(err, file.Close())
}

// fileNames names the links' files so that none leaves its directory and no two clash,
// even on a file system that ignores case.
func fileNames(links []*network.Link) []string {
	names := make([]string, len(links))
	uses := make(map[string]int, len(links))
	for i, link := range links {
		name := harmless(link.From.Name) + "-" + harmless(link.To.Name)
		key := strings.ToLower(name)
		if uses[key]++; uses[key] > 1 {
			name = fmt.Sprintf("%s.%d", name, uses[key])
		}
		names[i] = name + ".pcap"
	}
	return names
}

func harmless(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == '-' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' {
			return r
		}
		return '_'
	}, name)
	return name[:min(len(name), maxNameBytes)]
}
