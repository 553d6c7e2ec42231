package workload

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/algorithms/units"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// The jobs of a Steady switch. A packet for job j comes in on port j and leaves by NextPort(j).
const (
	Push = 1 + iota
	Swap
	Pop
	Jobs = Pop
)

// NextPort returns the port by which a job's packets leave.
func NextPort(job int) int { return job%Jobs + 1 }

// Steady returns the everyday work of p4fair's program, for measuring speed: so many LSPs for each
// job, under policy fair, on links too fast to drop anything. The first step holds all the entries.
// The steps take the jobs in turn, with one IP packet of the given size for each LSP.
func Steady(lsps int, size uint64) Workload {
	const rate = units.Rate(100e9)
	credit := pipeline.FairCredit{Depth: time.Second, Ramp: time.Second}
	g := fair{dice{rand.New(rand.NewPCG(1, 0))}, pipeline.Builtin(), nil}
	w := Workload{Info: g.program.P4Info(), JSON: g.program.DeviceConfig()}
	site := &network.Site{Port: Push, Prefix: netip.MustParsePrefix("192.168.0.0/24")}
	entries := pipeline.SiteEntries(site)
	for _, port := range []int{Swap, Pop} {
		entries = append(entries, pipeline.LinkEntries(&network.Link{FromPort: port, Rate: rate, Buffer: 1 << 20})...)
		entries = append(entries, pipeline.FairPort(port, rate, pipeline.FairQueue{Least: time.Second, Most: time.Second, Target: time.Second}))
	}
	for i := range uint64(lsps * Jobs) {
		job, slot, label := int(i%Jobs+1), pipeline.Slot(i), firstLabel+i*61
		far := &network.Site{Port: Push, Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(i >> 8), byte(i), 0}), 24)}
		packet := ipv4{words: 5, size: size, ttl: 64, protocol: udp, destination: firstAddress + i<<8 + 2}.bytes()
		f := pipeline.Forwarding{Slot: slot, InLabel: uint32(label), OutLabel: uint32(label), OutPort: NextPort(job)}
		frame := g.ethernet(etherMPLS, mpls(label, 2, 0, 64), mpls(uint64(site.VPNLabel()), 2, 1, 64), packet)
		switch job {
		case Push:
			f.InLabel, frame = 0, g.ethernet(etherIPv4, packet)
		case Pop:
			f.OutLabel, f.OutPort = 0, 0
		}
		entries = append(entries, pipeline.Forward(&network.LSP{Name: fmt.Sprint(i), From: site, To: far}, f), pipeline.FairOffer(slot, rate, credit))
		w.Steps = append(w.Steps, Step{Port: job, Frame: frame})
	}
	for _, e := range entries {
		w.Steps[0].Updates = append(w.Steps[0].Updates, g.program.Update(p4v1.Update_INSERT, e))
	}
	return w
}
