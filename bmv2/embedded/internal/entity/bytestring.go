package entity

import (
	"encoding/binary"
	"math/bits"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// decode reads a byte string as an unsigned value. Leading zeros are allowed, as the specification asks.
func decode(b []byte, width int, name string) (uint64, error) {
	var value, overflow uint64
	for _, digit := range b {
		overflow |= value >> 56
		value = value<<8 | uint64(digit)
	}
	switch {
	case len(b) == 0:
		return 0, status.Errorf(codes.OutOfRange, "%s is an empty byte string", name)
	case overflow != 0 || bits.Len64(value) > width:
		return 0, status.Errorf(codes.OutOfRange, "%s: %#.32x does not fit %d bits", name, b, width)
	}
	return value, nil
}

// encode returns the canonical byte string of a value: the shortest, of at least one byte.
func encode(value uint64) []byte {
	return binary.BigEndian.AppendUint64(make([]byte, 0, 8), value)[bits.LeadingZeros64(value|1)/8:]
}

func invalid(format string, args ...any) error {
	return status.Errorf(codes.InvalidArgument, format, args...)
}
