package tester

import (
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	slots     = 32 // as many as the kernel sends in one call
	slotBytes = 2048
)

// Sender sends by an AF_XDP socket, which needs no XDP program. Frames go straight to the driver, past qdiscs
// and captures, which is why the switch itself does not use one.
type Sender struct {
	fd       int
	mappings [][]byte
	memory   []byte // a slot for each frame

	descriptors          *[slots]unix.XDPDesc
	offered              *atomic.Uint32 // how many descriptors have been written
	completed, reclaimed *atomic.Uint32 // how many slots the kernel has given back, and how many we have taken
}

// NewSender returns an error that is [errors.ErrUnsupported] if the system has no such sockets.
func NewSender(name string) (*Sender, error) {
	link, err := net.InterfaceByName(name)
	if err != nil {
		return nil, fmt.Errorf("interface %s: %w", name, err)
	}
	fd, err := unix.Socket(unix.AF_XDP, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("AF_XDP: %w: %w", errors.ErrUnsupported, err)
	}
	s := &Sender{fd: fd}
	if err = s.shareMemory(); err == nil {
		err = s.mapRings()
	}
	if err == nil {
		err = unix.Bind(fd, &unix.SockaddrXDP{Flags: unix.XDP_COPY, Ifindex: uint32(link.Index)})
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("AF_XDP on %s: %w", name, err)
	}
	return s, nil
}

func (s *Sender) mmap(fd int, offset int64, size uint64, flags int) ([]byte, error) {
	memory, err := unix.Mmap(fd, offset, int(size), unix.PROT_READ|unix.PROT_WRITE, flags)
	if err == nil {
		s.mappings = append(s.mappings, memory)
	}
	return memory, err
}

func (s *Sender) shareMemory() (err error) {
	if s.memory, err = s.mmap(-1, 0, slots*slotBytes, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS); err != nil {
		return err
	}
	area := unix.XDPUmemReg{Addr: uint64(uintptr(unsafe.Pointer(&s.memory[0]))), Len: slots * slotBytes, Size: slotBytes}
	return unix.SetsockoptString(s.fd, unix.SOL_XDP, unix.XDP_UMEM_REG, unsafe.String((*byte)(unsafe.Pointer(&area)), unsafe.Sizeof(area)))
}

func (s *Sender) mapRings() error {
	for _, ring := range []int{unix.XDP_TX_RING, unix.XDP_UMEM_COMPLETION_RING, unix.XDP_UMEM_FILL_RING} { // bind wants the last too
		if err := unix.SetsockoptInt(s.fd, unix.SOL_XDP, ring, slots); err != nil {
			return err
		}
	}
	var at unix.XDPMmapOffsets
	size := uint32(unsafe.Sizeof(at))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_XDP, unix.XDP_MMAP_OFFSETS, uintptr(unsafe.Pointer(&at)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return errno
	}
	sending, err := s.mmap(s.fd, unix.XDP_PGOFF_TX_RING, at.Tx.Desc+uint64(unsafe.Sizeof(*s.descriptors)), unix.MAP_SHARED)
	if err != nil {
		return err
	}
	completion, err := s.mmap(s.fd, unix.XDP_UMEM_PGOFF_COMPLETION_RING, at.Cr.Desc, unix.MAP_SHARED) // only its counts
	if err != nil {
		return err
	}
	s.descriptors = (*[slots]unix.XDPDesc)(unsafe.Pointer(&sending[at.Tx.Desc]))
	s.offered = (*atomic.Uint32)(unsafe.Pointer(&sending[at.Tx.Producer]))
	s.completed = (*atomic.Uint32)(unsafe.Pointer(&completion[at.Cr.Producer]))
	s.reclaimed = (*atomic.Uint32)(unsafe.Pointer(&completion[at.Cr.Consumer]))
	return nil
}

// Send returns when the kernel is done with all the frames. None may be longer than 2,048 bytes.
func (s *Sender) Send(frames [][]byte) error {
	for len(frames) > 0 {
		next := s.offered.Load()
		for range min(len(frames), slots) {
			slot := next % slots
			start := slot * slotBytes
			s.descriptors[slot] = unix.XDPDesc{Addr: uint64(start), Len: uint32(copy(s.memory[start:start+slotBytes], frames[0]))}
			next, frames = next+1, frames[1:]
		}
		for s.offered.Store(next); s.completed.Load() != next; {
			if err := unix.Sendto(s.fd, nil, unix.MSG_DONTWAIT, nil); err != nil && !errors.Is(err, unix.EAGAIN) {
				return fmt.Errorf("sending by AF_XDP: %w", err)
			}
		}
		s.reclaimed.Store(next)
	}
	return nil
}

// Close frees the socket.
func (s *Sender) Close() {
	for _, memory := range s.mappings {
		_ = unix.Munmap(memory)
	}
	_ = unix.Close(s.fd)
}
