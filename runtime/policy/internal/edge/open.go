package edge

import (
	"p4fair/runtime/internal/datagram"
	"p4fair/runtime/internal/view"
)

// Open parses a packet that came in by the port. One that is malformed, or of another protocol,
// is counted there.
func Open[M any](port *view.Port, ipv4 []byte, protocol uint8, parse func([]byte) (M, error)) (header datagram.Header, message M, ok bool) {
	header, payload, err := datagram.Unwrap(ipv4)
	if err == nil && header.Protocol != protocol {
		Count(port, Stray)
		return header, message, false
	}
	if err == nil {
		message, err = parse(payload)
	}
	if err != nil {
		Count(port, Malformed)
	}
	return header, message, err == nil
}
