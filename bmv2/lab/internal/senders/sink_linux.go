package senders

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"
)

// tcpSink reads and forgets what reaches one host. The bytes are counted on the wire.
type tcpSink struct{ listener *net.TCPListener }

// listen opens a host's sinks in the calling thread's namespace.
func (s *Senders) listen(host netip.Addr) error {
	address := netip.AddrPortFrom(host, sinkPort)
	// Nobody reads this one. It only keeps the kernel from answering each datagram with ICMP.
	datagrams, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return err
	}
	s.sockets = append(s.sockets, datagrams)

	var config net.ListenConfig
	config.SetMultipathTCP(false)
	config.KeepAlive = -1
	listener, err := config.Listen(context.Background(), "tcp4", address.String())
	if err != nil {
		return err
	}
	s.sockets = append(s.sockets, listener)
	s.sinks = append(s.sinks, &tcpSink{listener.(*net.TCPListener)})
	return nil
}

func (s *tcpSink) serve(ctx context.Context) error {
	var readers sync.WaitGroup
	defer readers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = s.listener.SetDeadline(time.Now()) }) // it may be closed by then
	for {
		connection, err := s.listener.AcceptTCP()
		if err != nil {
			if ctx.Err() != nil {
				return nil
			}
			return fmt.Errorf("receiving TCP flows: %w", err)
		}
		// A socket that lingered would keep its namespace alive after the lab.
		_ = connection.SetLinger(0) // fails only if the peer has reset it already
		readers.Go(func() {
			buffer := make([]byte, 16<<10)
			untilBroken(ctx, connection, func() (int, error) { return connection.Read(buffer) })
		})
	}
}

// untilBroken repeats a read or a write until it fails or ctx ends, and closes the connection.
func untilBroken(ctx context.Context, connection io.Closer, transfer func() (int, error)) {
	hangUp := func() { _ = connection.Close() } // its data is filler
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	for {
		if _, err := transfer(); err != nil {
			return
		}
	}
}
