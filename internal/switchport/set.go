// Package switchport attaches the ports of a software switch to network interfaces or UDP sockets.
package switchport

import (
	"context"
	"fmt"
	"sync"
)

// port is one attachment.
type port interface {
	// queue takes a copy of a frame, which leaves at the next flush if not before.
	// A frame that the system refuses is lost, as on a wire.
	queue(frame []byte)
	flush()
	close()
}

// Set is the ports of one switch. It is safe for concurrent use.
type Set struct {
	interfaces interfaces

	mu       sync.Mutex
	ports    [MaxNumber + 1]port
	bursting bool  // frames are being received
	queued   []int // the ports that need a flush
	dirty    [MaxNumber + 1]bool
}

// Open attaches all ports, or none.
func Open(specs []Spec) (*Set, error) {
	s := new(Set)
	for _, spec := range specs {
		if s.ports[spec.Number] != nil {
			s.Close()
			return nil, fmt.Errorf("port %d is given twice", spec.Number)
		}
		p, err := s.open(spec)
		if err != nil {
			s.Close()
			return nil, portError(spec.Number, err)
		}
		s.ports[spec.Number] = p
	}
	if err := s.interfaces.attach(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func portError(number int, err error) error { return fmt.Errorf("port %d: %w", number, err) }

func (s *Set) open(spec Spec) (port, error) {
	if spec.Interface != "" {
		return s.interfaces.open(spec.Number, spec.Interface)
	}
	return openUDP(spec.Local, spec.Peer)
}

// Close detaches the ports.
func (s *Set) Close() {
	s.interfaces.stop()
	s.mu.Lock()
	ports := s.ports
	s.ports, s.queued = [MaxNumber + 1]port{}, nil
	s.mu.Unlock()
	var closing sync.WaitGroup // the kernel waits some milliseconds over each packet socket
	for _, p := range ports {
		if p != nil {
			closing.Go(p.close)
		}
	}
	closing.Wait()
}

// Run hands frames to deliver, from several goroutines, until ctx ends; then it closes the set.
// A frame is valid only during the call.
func (s *Set) Run(ctx context.Context, deliver func(port int, frame []byte)) {
	var receivers sync.WaitGroup
	s.mu.Lock()
	for number, p := range s.ports {
		if udp, ok := p.(*udpPort); ok {
			receivers.Go(func() { udp.receive(number, deliver) })
		}
	}
	receivers.Go(func() { s.interfaces.receive(s, deliver) })
	s.mu.Unlock()
	<-ctx.Done()
	s.Close()
	receivers.Wait()
}

// Transmit sends a frame. While a burst is being received, frames gather and leave in one system call.
func (s *Set) Transmit(number int, frame []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if number > MaxNumber || s.ports[number] == nil {
		return
	}
	p := s.ports[number]
	p.queue(frame)
	if !s.bursting {
		p.flush()
	} else if !s.dirty[number] {
		s.dirty[number], s.queued = true, append(s.queued, number)
	}
}

// beginBurst holds back what the next frames give rise to, until endBurst.
func (s *Set) beginBurst() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bursting = true
}

func (s *Set) endBurst() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, number := range s.queued {
		s.ports[number].flush()
		s.dirty[number] = false
	}
	s.queued, s.bursting = s.queued[:0], false
}
