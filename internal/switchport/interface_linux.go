package switchport

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	burstFrames = 64
	// fewestForRing is the shortest burst that repays the send ring's extra system calls.
	fewestForRing = 4
)

// everyProtocol is ETH_P_ALL in the network's byte order.
var everyProtocol = binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))

// interfacePort is a packet socket. It receives from a ring shared with the kernel. It sends bursts by another,
// and with sendmmsg whatever that leaves.
type interfacePort struct {
	link *net.Interface
	fd   int
	in   receiveRing
	out  *sendRing // nil if there is none

	queued   int
	frames   [burstFrames][]byte
	vectors  [burstFrames]unix.Iovec
	messages [burstFrames]mmsghdr
}

type mmsghdr struct {
	header unix.Msghdr
	_      uint32
}

// openInterface makes the sockets, in the network namespace of the calling thread. They work after attach.
func openInterface(name string) (*interfacePort, error) {
	link, err := net.InterfaceByName(name)
	if err != nil {
		return nil, fmt.Errorf("there is no interface %s", name)
	}
	fd, err := packetSocket()
	if errors.Is(err, unix.EPERM) {
		return nil, fmt.Errorf("interface %s needs root or CAP_NET_RAW; PORT@udp:LOCAL,PEER needs neither", name)
	}
	if err != nil {
		return nil, fmt.Errorf("interface %s: %w", name, err)
	}
	return &interfacePort{link: link, fd: fd, out: newSendRing(link)}, nil
}

// packetSocket returns a socket that lets nothing in until it is bound to a protocol.
func packetSocket() (int, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err == nil && unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, bufferBytes) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, bufferBytes) // a smaller one only loses more in a burst
	}
	return fd, err
}

func (p *interfacePort) attach() (err error) {
	if p.out != nil && p.out.attach(p.link.MTU) != nil {
		p.out.close()
		p.out = nil // the port is only slower
	}
	if p.in.ring, err = mapRing(p.fd, unix.PACKET_RX_RING, bufferBytes, p.link.MTU); err != nil {
		return fmt.Errorf("receive ring: %w", err)
	}
	_ = unix.SetsockoptInt(p.fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1) // or else the ring skips them
	promiscuous := unix.PacketMreq{Ifindex: int32(p.link.Index), Type: unix.PACKET_MR_PROMISC}
	if err := unix.SetsockoptPacketMreq(p.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &promiscuous); err != nil {
		return fmt.Errorf("promiscuous mode: %w", err)
	}
	return unix.Bind(p.fd, &unix.SockaddrLinklayer{Protocol: everyProtocol, Ifindex: p.link.Index})
}

func (p *interfacePort) queue(frame []byte) {
	if len(frame) == 0 {
		return
	}
	p.frames[p.queued] = append(p.frames[p.queued][:0], frame...)
	if p.queued++; p.queued == burstFrames {
		p.flush()
	}
}

func (p *interfacePort) flush() {
	frames := p.frames[:p.queued]
	if p.out != nil && len(frames) >= fewestForRing {
		frames = frames[p.out.send(frames):]
	}
	p.sendMessages(frames)
	p.queued = 0
}

func (p *interfacePort) sendMessages(frames [][]byte) {
	for i, frame := range frames {
		p.vectors[i].Base = &frame[0]
		p.vectors[i].SetLen(len(frame))
		p.messages[i].header.Iov, p.messages[i].header.Iovlen = &p.vectors[i], 1
	}
	for done := 0; done < len(frames); {
		// The socket never blocks, so the scheduler need not know of the call.
		sent, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(p.fd), uintptr(unsafe.Pointer(&p.messages[done])), uintptr(len(frames)-done), 0, 0, 0)
		if errno != 0 {
			sent = 1 // lose the frame that was refused, and go on
		}
		done += int(sent)
	}
}

func (p *interfacePort) close() {
	if p.out != nil {
		p.out.close()
	}
	p.in.unmap()
	_ = unix.Close(p.fd)
}
