package p4service

import (
	"bytes"
	"fmt"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// ControllerHeader is the header that carries a packet's metadata on the CPU port. It may be empty.
type ControllerHeader struct {
	fields []metadataField
	bytes  int
}

type metadataField struct {
	id            uint32
	name          string
	offset, width int // in bits
}

// NewControllerHeader returns the header of a P4Info that is named packet_in or packet_out.
func NewControllerHeader(info *p4configv1.P4Info, name string) (ControllerHeader, error) {
	var h ControllerHeader
	bits := 0
	for _, header := range info.GetControllerPacketMetadata() {
		if header.GetPreamble().GetName() != name {
			continue
		}
		for _, m := range header.GetMetadata() {
			width := int(m.GetBitwidth())
			if width < 1 || width > 64 {
				return h, fmt.Errorf("%s.%s has %d bits: 1 to 64 are supported", name, m.GetName(), width)
			}
			h.fields = append(h.fields, metadataField{m.GetId(), m.GetName(), bits, width})
			bits += width
		}
	}
	h.bytes = (bits + 7) / 8
	return h, nil
}

// Encode appends the frame that stands for a PacketOut. As in BMv2, metadata that is left out is zero.
func (h *ControllerHeader) Encode(frame []byte, packet *p4v1.PacketOut) ([]byte, error) {
	frame = append(frame, make([]byte, h.bytes)...)
	header := frame[len(frame)-h.bytes:]
	for _, m := range packet.GetMetadata() {
		i := slices.IndexFunc(h.fields, func(f metadataField) bool { return f.id == m.GetMetadataId() })
		if i < 0 {
			return nil, status.Errorf(codes.InvalidArgument, "no packet metadata has id %d", m.GetMetadataId())
		}
		f := h.fields[i]
		if err := Fits(m.GetValue(), f.width, f.name); err != nil {
			return nil, err
		}
		value := Word(m.GetValue(), 0)
		for bit := f.offset + f.width - 1; value != 0; bit, value = bit-1, value>>1 {
			header[bit/8] |= byte(value&1) << (7 - bit%8)
		}
	}
	return append(frame, packet.GetPayload()...), nil
}

// Decode returns the PacketIn that a frame stands for, or nil if it is shorter than the header.
func (h *ControllerHeader) Decode(frame []byte) *p4v1.PacketIn {
	if len(frame) < h.bytes {
		return nil
	}
	packet := &p4v1.PacketIn{Payload: bytes.Clone(frame[h.bytes:]), Metadata: make([]*p4v1.PacketMetadata, len(h.fields))}
	metadata := make([]p4v1.PacketMetadata, len(h.fields))
	for i, f := range h.fields {
		var value uint64
		for bit := f.offset; bit < f.offset+f.width; bit++ {
			value = value<<1 | uint64(frame[bit/8]>>(7-bit%8)&1)
		}
		metadata[i].MetadataId, metadata[i].Value, packet.Metadata[i] = f.id, Encode(value), &metadata[i]
	}
	return packet
}
