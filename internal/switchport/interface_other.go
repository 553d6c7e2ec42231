//go:build !linux

package switchport

import "fmt"

func openInterface(name string) (port, error) {
	return nil, fmt.Errorf("interface %s: only Linux can attach a port to an interface; use PORT@udp:LOCAL,PEER", name)
}
