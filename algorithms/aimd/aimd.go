// Package aimd is the window of I2VFC, from Honda et al., "Scalable IP-VPN Flow Control Mechanism
// Supporting Arbitrary Fairness Criteria, Part 1". Edge routers run one AIMD window for each VPN
// flow, and the choice of its two factors sets the flow's share. Equation numbers are the paper's.
package aimd

import (
	"math"
	"time"
)

// Factors are the constants of a window.
type Factors struct {
	A float64 // packets added in each round trip without loss
	B float64 // the part of the window given up at each report of loss
}

// Gain is a(2 − b)/b, the only way in which the factors enter Equations 7 and 9: windows of
// equal gain get equal throughput. TCP's gain is 3.
func (f Factors) Gain() float64 { return f.A * (2 - f.B) / f.B }

// WithGain is the pair of factors that has the given a and the given gain.
func WithGain(a, gain float64) Factors { return Factors{A: a, B: 2 * a / (gain + a)} }

// Step is Equation 4 before its bounds: the window, in packets, after a report on delta packets.
// The paper prints the decrease as w − bΔ there, but as w − bw in its text and its appendix.
func (f Factors) Step(window float64, delta int, lost bool) float64 {
	if lost {
		return window - f.B*window
	}
	return window + f.A*float64(delta)/window
}

// Flow is a VPN flow's weight and the conditions that it meets between its edge routers.
type Flow struct {
	Weight    float64
	RoundTrip time.Duration
	Loss      float64 // for each packet; above zero
}

// Throughput is Equation 7, with R outside the root: the steady rate, in packets per second.
func (f Factors) Throughput(flow Flow) float64 {
	return math.Sqrt(f.Gain()/(2*flow.Loss)) / flow.RoundTrip.Seconds()
}

// Reference is a flow whose factors are given, and against which other flows find theirs.
type Reference struct {
	Flow
	Factors Factors
}

// GainFor solves Equation 9: with this gain, flow's throughput stands to the reference's as
// their weights do.
func (r Reference) GainFor(flow Flow) float64 {
	eta := flow.Weight / r.Weight
	gamma := float64(flow.RoundTrip) / float64(r.RoundTrip)
	delta := flow.Loss / r.Loss
	return eta * eta * gamma * gamma * delta * r.Factors.Gain()
}

// Overhead is Equation 5: the part of a flow's bytes that are management packets, when one
// follows every delta data packets.
func Overhead(managementBytes, dataBytes, delta int) float64 {
	return float64(managementBytes) / float64(managementBytes+delta*dataBytes)
}
