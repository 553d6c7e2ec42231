package pipeline

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
)

var (
	tqmsPort    = newTable("tqms_port", "port")
	tqmsBuckets = newAction("tqms_buckets", "buckets", "cost", "memory", "low", "span", "knee")
)

// MaxBuckets is the most phantom queues that TQMS has on a port.
const MaxBuckets = 256

// TQMS holds the constants of TERM's queue manager.
type TQMS struct {
	Buckets int
	// An LBE packet may join a queue of High if its bucket has sent no LBE of late, and one of Low
	// however much it has sent. The threshold is half way where the bucket's LBE traffic is Knee
	// times its BBE traffic.
	Low, High time.Duration
	Knee      float64
	Quantum   float64       // the part of the link that a bucket may send as LBE without it counting
	Memory    time.Duration // that ratio is over so much of the link's time in BBE traffic
}

// TQMSPort puts TQMS on the port by which a link leaves.
func TQMSPort(link *network.Link, t TQMS) Entry {
	// On a slow link the times must still span a few packets, and LBE must leave room for BBE.
	packet, buffer := link.Rate.TimeFor(FullFrame), BufferTime(link)
	low := min(max(t.Low, 2*packet), buffer/4)
	high := min(max(t.High, low+4*packet), buffer/2)
	memoryBits := math.Round(math.Log2(float64(link.Rate) / 8 * max(t.Memory, 32*packet).Seconds()))

	quantum := link.Rate * units.Rate(t.Quantum)
	knee := quantum.TimeFor(int(t.Knee * math.Exp2(memoryBits)))
	return tqmsPort.entry(uint32(link.FromPort), tqmsBuckets, uint64(t.Buckets), cost(quantum),
		uint64(memoryBits), microseconds(low), microseconds(high-low), max(microseconds(knee), 1))
}
