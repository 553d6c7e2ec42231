package shortcut

const (
	// room before a new head is for the headers that switches add. A switch that might need more works on a copy.
	room = 32
	// Overrun is what a switch may read past a head.
	Overrun = 8
)

// Frame is the head of a frame, and then zeros up to its length.
type Frame struct {
	Length     int32
	Start, End int16     // of the head, unless it has spilled
	Space      [144]byte // enough for IPv6 and TCP with one SACK block
	spill      *[]byte   // for a longer head, such as a control message's
}

// Spilled reports whether the head is not in Space.
func (f *Frame) Spilled() bool { return f.End == 0 }

// Head is the bytes that are at hand.
func (f *Frame) Head() []byte {
	if f.Spilled() {
		return *f.spill
	}
	return f.Space[f.Start:f.End:f.End]
}

// Fill copies a head in.
func (f *Frame) Fill(head []byte, length int) {
	f.Length = int32(length)
	if room+len(head)+Overrun <= len(f.Space) {
		f.Start, f.End = room, int16(room+len(head))
		copy(f.Space[room:], head)
		return
	}
	if f.End = 0; f.spill == nil {
		f.spill = new([]byte)
	}
	*f.spill = append((*f.spill)[:0], head...)
}
