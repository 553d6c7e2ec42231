//go:build !linux

package switchport

import "fmt"

// interfaces stands for the ports on network interfaces, which only Linux has.
type interfaces struct{}

func (*interfaces) open(_ int, name string) (port, error) {
	return nil, fmt.Errorf("interface %s: only Linux can attach a port to an interface; use PORT@udp:LOCAL,PEER", name)
}

func (*interfaces) attach() error { return nil }

func (*interfaces) receive(*Set, func(int, []byte)) {}

func (*interfaces) stop() {}
