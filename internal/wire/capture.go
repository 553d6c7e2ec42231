package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"p4fair/runtime/network"
)

// The header of a file, as in pcap-savefile(5).
const (
	nanosecondMagic  = 0xa1b23c4d
	pcapVersion      = 2 | 4<<16
	snapLength       = 1 << 17
	linkTypeEthernet = 1
)

const (
	flushBytes   = 64 << 10
	maxNameBytes = 100 // of a switch's name; two must fit a file name's 255 bytes
)

// Capture is the pcap file of one wire. It keeps the file open only while it writes to it, since
// a network can have more links than a process has descriptors.
type Capture struct {
	path    string
	pending bytes.Buffer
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
		c.writeWords(nanosecondMagic, pcapVersion, 0, 0, snapLength, linkTypeEthernet)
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
	c.writeWords(uint32(at.Unix()), uint32(at.Nanosecond()), uint32(length), uint32(length))
	c.pending.Write(append(append(c.pending.AvailableBuffer(), head...), make([]byte, length-len(head))...))
	if c.pending.Len() >= flushBytes {
		c.flush(os.O_APPEND)
	}
}

func (c *Capture) writeWords(words ...uint32) {
	for _, word := range words {
		c.pending.Write(binary.LittleEndian.AppendUint32(c.pending.AvailableBuffer(), word))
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
