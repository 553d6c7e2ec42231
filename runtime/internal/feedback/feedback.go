// Package feedback is WPFRA's control packet. It travels from the egress of a path to its ingress,
// and each switch adds the fair rate of the link by which the path leaves it.
//
//	version (8) | links (8) | checksum (16)
//	path (64)
//	for each link:  identifier (64) | fair rate in bit/s for a unit of weight (IEEE single)
package feedback

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/datagram"
)

// Protocol is the IP protocol number of control packets, one that RFC 3692 keeps for experiments.
const Protocol = 254

// MaxLinks is the most links that fit a packet of 1,500 bytes.
const MaxLinks = (1500 - 20 - headerLen) / linkLen

const (
	version   = 1
	headerLen = 12
	linkLen   = 12
)

// Packet is one control packet.
type Packet struct {
	Path  uint64
	Links []Link // from the egress backwards
}

// Link is one link's report.
type Link struct {
	ID   uint64
	Fair units.Rate
}

// Size is the length of a packet that reports on so many links.
func Size(links int) int { return headerLen + linkLen*links }

// Add records a link. A full packet gives up the link with the highest rate, which matters least.
func (p *Packet) Add(link Link) {
	if len(p.Links) < MaxLinks {
		p.Links = append(p.Links, link)
		return
	}
	loosest := 0
	for i, other := range p.Links {
		if other.Fair > p.Links[loosest].Fair {
			loosest = i
		}
	}
	if link.Fair < p.Links[loosest].Fair {
		p.Links[loosest] = link
	}
}

// Marshal returns the packet's IP payload.
func (p Packet) Marshal() []byte {
	data := append(make([]byte, 0, Size(len(p.Links))), version, byte(len(p.Links)), 0, 0)
	data = binary.BigEndian.AppendUint64(data, p.Path)
	for _, link := range p.Links {
		data = binary.BigEndian.AppendUint64(data, link.ID)
		data = binary.BigEndian.AppendUint32(data, math.Float32bits(float32(min(link.Fair, math.MaxFloat32))))
	}
	binary.BigEndian.PutUint16(data[2:], datagram.Checksum(data))
	return data
}

// Parse reads a control packet from an IP payload.
func Parse(data []byte) (Packet, error) {
	switch {
	case len(data) < headerLen:
		return Packet{}, fmt.Errorf("a control packet of only %d bytes", len(data))
	case data[0] != version:
		return Packet{}, fmt.Errorf("a control packet of version %d", data[0])
	case data[1] > MaxLinks || len(data) != Size(int(data[1])):
		return Packet{}, fmt.Errorf("a control packet of %d bytes that claims %d links", len(data), data[1])
	case datagram.Checksum(data) != 0:
		return Packet{}, errors.New("a control packet with a wrong checksum")
	}
	packet := Packet{Path: binary.BigEndian.Uint64(data[4:])}
	for rest := data[headerLen:]; len(rest) > 0; rest = rest[linkLen:] {
		fair := float64(math.Float32frombits(binary.BigEndian.Uint32(rest[8:])))
		if math.IsNaN(fair) || math.IsInf(fair, 0) || fair < 0 {
			return Packet{}, fmt.Errorf("a control packet with the rate %g", fair)
		}
		packet.Links = append(packet.Links, Link{ID: binary.BigEndian.Uint64(rest), Fair: units.Rate(fair)})
	}
	return packet, nil
}
