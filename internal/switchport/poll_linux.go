package switchport

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"
)

const (
	streamFrames = 16                    // so many without a rest are a stream, and more will follow
	pauseTime    = 50 * time.Microsecond // which the kernel's timer slack may double
)

// interfaces receives for all the ports that are on network interfaces, from one goroutine.
//
// It keeps their sockets out of Go's poller. The kernel reports each frame, in and out, to whoever
// waits on a socket, and the poller waits all the time: that costs as much as moving the frame.
// Here nobody waits until every ring is empty, and in a stream not until they are so after a pause.
// A sender pays for each waking, and Linux then moves the woken thread to the sender's core, where they take turns.
type interfaces struct {
	ports   []*interfacePort
	waiting []backlog // as findBacklogs last saw them
	alarm   int       // an eventfd that ends the wait, once there is a port
	pause   func()

	stopping atomic.Bool
	stopped  sync.Once
	reading  sync.Mutex // held while the rings are in use
}

func (all *interfaces) open(number int, name string) (port, error) {
	p, err := openInterface(name)
	if err != nil {
		return nil, err
	}
	if len(all.ports) == 0 {
		all.pause = pause
		if all.alarm, err = unix.Eventfd(0, unix.EFD_CLOEXEC); err != nil {
			p.close()
			return nil, fmt.Errorf("interface %s: %w", name, err)
		}
	}
	p.in.port = number
	all.ports = append(all.ports, p)
	return p, nil
}

// attach sets up all ports at once, since the kernel waits some milliseconds over each ring.
func (all *interfaces) attach() error {
	var group errgroup.Group
	for _, p := range all.ports {
		group.Go(func() error {
			if err := p.attach(); err != nil {
				return portError(p.in.port, fmt.Errorf("interface %s: %w", p.link.Name, err))
			}
			return nil
		})
	}
	return group.Wait()
}

// receive delivers frames until stop.
func (all *interfaces) receive(set *Set, deliver func(port int, frame []byte)) {
	all.reading.Lock()
	defer all.reading.Unlock()
	if len(all.ports) == 0 {
		return
	}
	awaited := []unix.PollFd{{Fd: int32(all.alarm), Events: unix.POLLIN}}
	for _, p := range all.ports {
		awaited = append(awaited, unix.PollFd{Fd: int32(p.fd), Events: unix.POLLIN})
	}
	for taken := 0; !all.stopping.Load(); {
		switch {
		case all.findBacklogs():
			taken += all.takeBurst(set, deliver)
		case taken >= streamFrames:
			taken = 0
			all.pause()
		default:
			taken = 0
			await(awaited)
		}
	}
}

// backlog is a ring with frames. Its oldest frame's stamp is kept here, since to read every ring for each frame would be slow.
type backlog struct {
	*receiveRing
	since uint64
}

// findBacklogs lists the rings that have frames, and reports whether there are any.
func (all *interfaces) findBacklogs() bool {
	all.waiting = all.waiting[:0]
	for _, p := range all.ports {
		if p.in.ready() {
			all.waiting = append(all.waiting, backlog{&p.in, p.in.arrived()})
		}
	}
	return len(all.waiting) > 0
}

// takeBurst delivers the backlogs' frames in the order of their arrival, as a switch that kept up would see them.
// Taken port by port, a backlog would give the first port all the room in a full queue.
func (all *interfaces) takeBurst(set *Set, deliver func(port int, frame []byte)) (taken int) {
	set.beginBurst()
	defer set.endBurst()
	waiting := all.waiting
	for limit := burstFrames * len(waiting); taken < limit && len(waiting) > 0; taken++ {
		oldest := 0
		for i := range waiting {
			if waiting[i].since < waiting[oldest].since {
				oldest = i
			}
		}
		next := &waiting[oldest]
		if next.take(deliver); next.ready() {
			next.since = next.arrived()
		} else {
			waiting = slices.Delete(waiting, oldest, oldest+1)
		}
	}
	return taken
}

// pause lets frames gather, as a network card's interrupt moderation does.
func pause() {
	span := unix.NsecToTimespec(pauseTime.Nanoseconds())
	_ = unix.Nanosleep(&span, nil) // Go's own timers would sleep for a millisecond
}

func await(sockets []unix.PollFd) {
	if _, err := unix.Poll(sockets, -1); err != nil {
		return // a signal has interrupted it
	}
	for _, socket := range sockets {
		// A socket holds an error once its interface has gone down. Reading the error clears it.
		if socket.Revents&unix.POLLERR != 0 {
			_, _ = unix.GetsockoptInt(int(socket.Fd), unix.SOL_SOCKET, unix.SO_ERROR)
		}
	}
}

// stop returns when the rings are no longer in use.
func (all *interfaces) stop() {
	all.stopped.Do(func() {
		if all.stopping.Store(true); len(all.ports) == 0 {
			return
		}
		_, _ = unix.Write(all.alarm, binary.NativeEndian.AppendUint64(nil, 1))
		all.reading.Lock()
		defer all.reading.Unlock()
		_ = unix.Close(all.alarm)
	})
}
