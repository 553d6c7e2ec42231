package engine

// segmentSize is the bytes of data in a full segment.
type segmentSize int32

// connection translates between the segments that package tcp counts and the bytes that headers do.
// Every segment is full, but perhaps the last.
type connection struct {
	size  segmentSize
	port  uint16 // the sender's
	syn   uint32 // the sequence number of its SYN
	bytes int64
}

func (c connection) segments() int64 { return (c.bytes-1)/int64(c.size) + 1 }

func (c connection) bytesIn(segment int64) int32 {
	return int32(min(c.bytes-segment*int64(c.size), int64(c.size)))
}

// firstByte is a segment's sequence number.
func (c connection) firstByte(segment int64) uint32 {
	return c.syn + 1 + uint32(min(segment*int64(c.size), c.bytes))
}

// segmentAt undoes firstByte, given any of the flow's segments less than 2 GB away.
func (c connection) segmentAt(seq uint32, near int64) int64 {
	ahead, size := int32(seq-c.firstByte(near)), int32(c.size)
	if ahead == 0 { // as for nearly all data, so a division is spared
		return near
	}
	segment := near + int64(ahead/size)
	if ahead%size > 0 { // the end of a short last segment
		segment++
	}
	return segment
}
