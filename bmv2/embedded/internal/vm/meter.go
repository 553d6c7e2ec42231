package vm

import "time"

// The colours of v1model.
const (
	green = iota
	yellow
	red
)

// MeterID names one meter of an array.
type MeterID struct {
	Array int
	Index uint64
}

// Bucket is a token bucket. A token is a byte or a packet.
type Bucket struct {
	Rate, Burst int64 // tokens a second, and tokens
	spent       float64
}

func (b *Bucket) refill(elapsed time.Duration) {
	b.spent = max(0, b.spent-float64(float64(b.Rate)*elapsed.Seconds()))
}

func (b *Bucket) take(tokens uint64) bool {
	spent := b.spent + float64(tokens)
	if spent > float64(b.Burst) {
		return false
	}
	b.spent = spent
	return true
}

// Meter is a colour-blind two-rate three-colour marker (RFC 2698). It starts with full buckets.
type Meter struct {
	Committed, Peak Bucket
	last            time.Duration
}

// mark colours a packet. A meter that was never configured is nil, and marks all green.
func (m *Meter) mark(now time.Duration, tokens uint64) uint64 {
	if m == nil {
		return green
	}
	m.Committed.refill(now - m.last)
	m.Peak.refill(now - m.last)
	m.last = now
	switch {
	case !m.Peak.take(tokens):
		return red
	case !m.Committed.take(tokens):
		return yellow
	default:
		return green
	}
}
