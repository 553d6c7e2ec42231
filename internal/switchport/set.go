// Package switchport attaches the ports of a software switch to network interfaces or UDP sockets.
package switchport

import (
	"context"
	"fmt"
	"sync"
)

// port is one attachment.
type port interface {
	// receive feeds the receiver until the port is closed.
	receive(*receiver)
	// queue takes a copy of a frame, which leaves at the next flush if not before.
	// A frame that the system refuses is lost, as on a wire.
	queue(frame []byte)
	flush()
	close()
}

// Set is the ports of one switch. It is safe for concurrent use.
type Set struct {
	mu     sync.Mutex
	ports  [MaxNumber + 1]port
	bursts int    // being received
	queued []port // that need a flush
	dirty  [MaxNumber + 1]bool
}

// Open attaches all ports, or none.
func Open(specs []Spec) (*Set, error) {
	s := new(Set)
	for _, spec := range specs {
		if s.ports[spec.Number] != nil {
			s.Close()
			return nil, fmt.Errorf("port %d is given twice", spec.Number)
		}
		p, err := spec.open()
		if err != nil {
			s.Close()
			return nil, fmt.Errorf("port %d: %w", spec.Number, err)
		}
		s.ports[spec.Number] = p
	}
	return s, nil
}

// Close detaches the ports.
func (s *Set) Close() {
	s.mu.Lock()
	ports := s.ports
	s.ports, s.queued = [MaxNumber + 1]port{}, nil
	s.mu.Unlock()
	for _, p := range ports {
		if p != nil {
			p.close()
		}
	}
}

// Run hands frames to deliver, from a goroutine for each port, until ctx ends; then it closes the set.
// A frame is valid only during the call.
func (s *Set) Run(ctx context.Context, deliver func(port int, frame []byte)) {
	var receivers sync.WaitGroup
	s.mu.Lock()
	for number, p := range s.ports {
		if p != nil {
			receivers.Go(func() { p.receive(&receiver{set: s, number: number, deliver: deliver}) })
		}
	}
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
	if s.bursts == 0 {
		p.flush()
	} else if !s.dirty[number] {
		s.dirty[number], s.queued = true, append(s.queued, p)
	}
}

// receiver takes the frames of one port.
type receiver struct {
	set     *Set
	number  int
	deliver func(port int, frame []byte)
}

func (r *receiver) frame(frame []byte) { r.deliver(r.number, frame) }

// beginBurst holds back what the next frames give rise to, until endBurst.
func (r *receiver) beginBurst() {
	r.set.mu.Lock()
	defer r.set.mu.Unlock()
	r.set.bursts++
}

func (r *receiver) endBurst() {
	s := r.set
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bursts--
	for _, p := range s.queued {
		p.flush()
	}
	s.queued, s.dirty = s.queued[:0], [MaxNumber + 1]bool{}
}
