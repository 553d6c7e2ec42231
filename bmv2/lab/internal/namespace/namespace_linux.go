package namespace

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// Namespace is an open network namespace.
type Namespace struct {
	handle netns.NsHandle
	inode  uint64
}

// New makes a namespace that holds a loopback interface and no route. Owner returns the given text.
func New(owner string) (*Namespace, error) {
	var created *Namespace
	err := onOwnThread(func() error {
		handle, err := netns.New()
		if err != nil {
			return err
		}
		if created, err = adopt(handle); err != nil {
			return err
		}
		if err := raiseLoopback(owner); err != nil {
			return errors.Join(err, created.Close())
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("making a network namespace: %w", err)
	}
	return created, nil
}

func raiseLoopback(owner string) error {
	loopback, err := netlink.LinkByName("lo")
	if err != nil {
		return err
	}
	if err := netlink.LinkSetAlias(loopback, owner); err != nil {
		return err
	}
	return netlink.LinkSetUp(loopback)
}

// Open opens the namespace that a path under /proc refers to.
func Open(path string) (*Namespace, error) {
	handle, err := netns.GetFromPath(path)
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", path, err)
	}
	return adopt(handle)
}

func adopt(handle netns.NsHandle) (*Namespace, error) {
	var stat unix.Stat_t
	if err := unix.Fstat(int(handle), &stat); err != nil {
		return nil, errors.Join(err, handle.Close())
	}
	return &Namespace{handle: handle, inode: stat.Ino}, nil
}

// Close lets go of the namespace. It lasts until its last socket and process are gone too.
func (n *Namespace) Close() error { return n.handle.Close() }

// Descriptor is the file descriptor that keeps the namespace alive.
func (n *Namespace) Descriptor() int { return int(n.handle) }

// Inode tells the namespace from all others that exist now. The kernel reuses it afterwards.
func (n *Namespace) Inode() uint64 { return n.inode }

// Owner is the text that was given to New.
func (n *Namespace) Owner() (owner string, err error) {
	err = n.Do(func() error {
		loopback, err := netlink.LinkByName("lo")
		if err == nil {
			owner = loopback.Attrs().Alias
		}
		return err
	})
	return owner, err
}

// Do calls f inside the namespace. The sockets and processes that f itself opens stay in there;
// goroutines that it starts run outside.
func (n *Namespace) Do(f func() error) error {
	return onOwnThread(func() error {
		if err := netns.Set(n.handle); err != nil {
			return fmt.Errorf("entering a network namespace: %w", err)
		}
		return f()
	})
}

// onOwnThread calls f on a thread that f may move to another namespace.
func onOwnThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		home, err := netns.Get()
		if err != nil {
			done <- err
			return
		}
		err = f()
		// A thread that cannot go home stays locked, so that it ends with this goroutine.
		if netns.Set(home) == nil {
			runtime.UnlockOSThread()
		}
		done <- errors.Join(err, home.Close())
	}()
	return <-done
}
