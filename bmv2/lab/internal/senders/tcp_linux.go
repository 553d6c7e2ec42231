package senders

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"p4fair/bmv2/lab/internal/namespace"
	"p4fair/internal/traffic"
	"p4fair/runtime/network"
)

const (
	tcpHeaderBytes = 20 + 20             // IPv4 and TCP; options count as part of a segment
	smallestPacket = 88 + tcpHeaderBytes // by Linux's TCP_MIN_MSS
)

// filler is what every flow writes, and the most that a flow keeps unsent in the kernel.
var filler [64 << 10]byte

// flow is one endless TCP connection.
type flow struct {
	plan  network.Traffic
	lsp   *network.LSP
	host  *namespace.Namespace
	port  int
	start time.Duration
}

// Check reports each entry of the plan that this kernel cannot send, with its place in the file.
func Check(n *network.Network) error {
	var errs []error
	flowsOfLSP := map[int]int{}
	available := map[string]bool{}
	for _, plan := range n.Traffic {
		if plan.TCP == 0 {
			continue
		}
		if flowsOfLSP[plan.LSP] += plan.TCP; flowsOfLSP[plan.LSP] > maxFlows {
			errs = append(errs, fmt.Errorf("%s: tcp: \"%d\": the lab has ports for %d flows on %s",
				plan.Place, plan.TCP, maxFlows, n.LSPs[plan.LSP].Name))
		}
		if plan.Size < smallestPacket {
			errs = append(errs, fmt.Errorf("%s: size: \"%d\": Linux TCP needs packets of %d bytes or more", plan.Place, plan.Size, smallestPacket))
		}
		if available[plan.CC] = available[plan.CC] || kernelHas(plan.CC); !available[plan.CC] {
			known, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control") // only a hint
			errs = append(errs, fmt.Errorf("%s: cc: %q: this kernel has no such congestion control; it has: %s",
				plan.Place, plan.CC, strings.TrimSpace(string(known))))
		}
	}
	return errors.Join(errs...)
}

// kernelHas asks for the algorithm and not for the list, since asking is what loads its module.
func kernelHas(congestionControl string) bool {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return true // the flow will meet this error itself, and report it rightly
	}
	defer unix.Close(socket)
	return !errors.Is(unix.SetsockoptString(socket, unix.IPPROTO_TCP, unix.TCP_CONGESTION, congestionControl), unix.ENOENT)
}

func (s *Senders) addFlows(n *network.Network, entry int, host *namespace.Namespace, first int) {
	plan := n.Traffic[entry]
	for i, start := range traffic.FlowStarts(n, entry) {
		s.flows = append(s.flows, flow{plan: plan, lsp: n.LSPs[plan.LSP], host: host, port: firstFlowPort + first + i, start: start})
	}
}

// run sends from the flow's start to its stop. When TCP gives up on a dead path, it connects again.
func (f flow) run(ctx context.Context, origin time.Time) error {
	const retryInterval = 100 * time.Millisecond
	if f.plan.Stop != network.Forever {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, origin.Add(f.plan.Stop))
		defer cancel()
	}
	for pause := time.Until(origin.Add(f.start)); ; pause = retryInterval {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
		var connection *os.File
		err := f.host.Do(func() (err error) {
			connection, err = dial(unix.SOCK_STREAM, f.lsp.To.Host(), f.plan.DSCP, f.setUp)
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: starting a TCP flow on %s: %w", f.plan.Place, f.lsp.Name, err)
		}
		untilBroken(ctx, connection, func() (int, error) { return connection.Write(filler[:]) })
	}
}

func (f flow) setUp(socket int) error {
	return errors.Join(
		unix.SetsockoptInt(socket, unix.IPPROTO_TCP, unix.TCP_MAXSEG, f.plan.Size-tcpHeaderBytes),
		unix.SetsockoptString(socket, unix.IPPROTO_TCP, unix.TCP_CONGESTION, f.plan.CC),
		unix.SetsockoptInt(socket, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, len(filler)),
		// Closing resets the connection, so the flow ends at its stop and not a send buffer later.
		unix.SetsockoptLinger(socket, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1}),
		// The LSPs of one site use the same ports, toward different addresses.
		unix.SetsockoptInt(socket, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
		unix.Bind(socket, &unix.SockaddrInet4{Addr: f.lsp.From.Host().As4(), Port: f.port}),
	)
}
