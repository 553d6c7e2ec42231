package pipeline

import (
	"time"

	"p4fair/algorithms/rio"
)

var (
	rioPort   = newTable("rio_port", "port")
	rioWeight = newTable("rio_weight", "slot")

	rioCurves = newAction("rio_curves", "gain",
		"in_min", "in_max", "in_slope", "in_steep", "out_min", "out_max", "out_slope", "out_steep")
	weigh = newAction("weigh", "factor")

	portRIO = newRegister("port_rio")
)

// RIOPort puts RIO on a port. Its averages follow the queue with the given time constant.
func RIOPort(port int, in, out rio.Curve, smoothing time.Duration) Entry {
	params := []uint64{max(fixed(float64(time.Microsecond)/float64(smoothing), 24, 24), 1)}
	for _, curve := range []rio.Curve{in, out} {
		low := microseconds(curve.Min)
		high := max(microseconds(curve.Max), low+1)
		params = append(params, low, high,
			fixed(curve.MaxProbability/float64(high-low), 32, 32),
			fixed((1-curve.MaxProbability)/float64(high), 32, 32))
	}
	return rioPort.entry(uint32(port), rioCurves, params...)
}

// RIOWeight multiplies the probability with which RIO drops an LSP's out-of-profile packets.
func RIOWeight(slot Slot, weight float64) Entry {
	return rioWeight.entry(uint32(slot), weigh, fixed(weight, 16, 28))
}

// RIOAverage is the average of a port's whole queue, as of its last af packet. RIOQueue reads it.
func RIOAverage(port int) Cell { return portRIO.cell(port, 4, 2) }

// RIOQueue is the value of a RIOAverage cell as a time.
func RIOQueue(value uint64) time.Duration { return time.Duration(value>>12) * time.Microsecond }
