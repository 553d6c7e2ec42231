package senders

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"p4fair/bmv2/lab/internal/namespace"
	"p4fair/runtime/network"
)

// Senders is a traffic plan that is ready to start.
type Senders struct {
	flows   []flow
	sources sources
	sinks   []*tcpSink
	sockets []io.Closer
}

// Prepare opens the plan's receivers and UDP sockets. Hosts holds each site's namespace.
func Prepare(n *network.Network, hosts []*namespace.Namespace) (*Senders, error) {
	s := new(Senders)
	flowsOfLSP := map[int]int{}
	listening := map[*network.Site]bool{}
	for entry, plan := range n.Traffic {
		lsp := n.LSPs[plan.LSP]
		var err error
		if !listening[lsp.To] {
			listening[lsp.To] = true
			err = hosts[lsp.To.Index].Do(func() error { return s.listen(lsp.To.Host()) })
		}
		switch {
		case err != nil:
		case plan.TCP > 0:
			s.addFlows(n, entry, hosts[lsp.From.Index], flowsOfLSP[plan.LSP])
			flowsOfLSP[plan.LSP] += plan.TCP
		default:
			err = hosts[lsp.From.Index].Do(func() error { return s.addSource(n, entry) })
		}
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: preparing the traffic of %s: %w", plan.Place, lsp.Name, err), s.Close())
		}
	}
	return s, nil
}

// Run sends the traffic, counting its times from start, until ctx ends. It returns the part of the
// UDP packets that it was quick enough to send: 1 unless the machine is too slow for the plan.
func (s *Senders) Run(ctx context.Context, start time.Time) (keptUp float64, err error) {
	group, ctx := errgroup.WithContext(ctx)
	for _, sink := range s.sinks {
		group.Go(func() error { return sink.serve(ctx) })
	}
	for _, f := range s.flows {
		group.Go(func() error { return f.run(ctx, start) })
	}
	group.Go(func() (err error) {
		keptUp, err = s.sources.run(ctx, start)
		return err
	})
	err = group.Wait()
	return keptUp, err
}

// Close closes what Prepare opened.
func (s *Senders) Close() error {
	var errs []error
	for _, socket := range s.sockets {
		errs = append(errs, socket.Close())
	}
	return errors.Join(errs...)
}

// dial starts a connection to a host's sink, and does not wait for it. Unlike package net it so
// holds no thread inside the namespace for a round trip, which matters with thousands of flows.
func dial(kind int, to netip.Addr, dscp uint8, setUp func(socket int) error) (*os.File, error) {
	socket, err := unix.Socket(unix.AF_INET, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("opening a socket: %w", err)
	}
	const ecnBits = 2
	err = errors.Join(unix.SetsockoptInt(socket, unix.IPPROTO_IP, unix.IP_TOS, int(dscp)<<ecnBits), setUp(socket))
	if err == nil {
		err = unix.Connect(socket, &unix.SockaddrInet4{Addr: to.As4(), Port: sinkPort})
	}
	if err != nil && !errors.Is(err, unix.EINPROGRESS) {
		return nil, errors.Join(fmt.Errorf("connecting to %s: %w", to, err), unix.Close(socket))
	}
	return os.NewFile(uintptr(socket), to.String()), nil
}
