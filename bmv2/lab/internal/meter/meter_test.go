package meter

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"

	"p4fair/bmv2/lab/internal/cabling"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

// Both customers have the same addresses. Over one second, 125 bytes are 0.001 Mb/s.
const twins = `
switches: [a, b]
links: [{between: [a, b], rate: 10M}]
customers:
  red: {sites: {near: {switch: a, prefix: 10.0.1.0/24}, far: {switch: b, prefix: 10.0.2.0/24}}}
  blue: {sites: {near: {switch: a, prefix: 10.0.1.0/24}, far: {switch: b, prefix: 10.0.2.0/24}}}
traffic: [{lsp: red/near/far, tcp: 2}, {lsp: blue/near/far, tcp: 1}]
run: {duration: 1s, warmup: 0s}
`

const ms = time.Millisecond

type rig struct {
	*testing.T
	*Meter
	id uint16
}

func newRig(t *testing.T) *rig {
	t.Helper()
	n, err := network.Parse("net.yaml", []byte(twins), network.Options{Policies: map[string][]network.Knob{"fair": nil}})
	if err != nil {
		t.Fatal(err)
	}
	return &rig{T: t, Meter: New(n, result.NewRecorder(n, "lab"))}
}

// trip is one TCP packet's way along an LSP.
type trip struct {
	lsp       string
	flow      int
	coreBytes int
	exp       uint8
	start     time.Duration
	inSwitch  time.Duration // at the ingress
	late      time.Duration // of each hand-over
	dropped   bool
}

// send shows the meter a trip, with 5 ms on the core link.
func (r *rig) send(tr trip) {
	var lsp *network.LSP
	for _, candidate := range r.network.LSPs {
		if candidate.Name == tr.lsp {
			lsp = candidate
		}
	}
	r.id++
	packet := []gopacket.SerializableLayer{
		&layers.IPv4{Version: 4, Id: r.id, Protocol: layers.IPProtocolTCP, SrcIP: lsp.From.Host().AsSlice(), DstIP: lsp.To.Host().AsSlice()},
		&layers.TCP{SrcPort: layers.TCPPort(1025 + tr.flow), DstPort: 1024},
		gopacket.Payload(make([]byte, tr.coreBytes-22-40)),
	}
	plain := r.frame(layers.EthernetTypeIPv4, packet)
	labelled := r.frame(layers.EthernetTypeMPLSUnicast, append([]gopacket.SerializableLayer{
		&layers.MPLS{Label: 100, TrafficClass: tr.exp}, &layers.MPLS{Label: 200, StackBottom: true},
	}, packet...))

	up := cabling.Cable{FromSite: lsp.From, ToSwitch: lsp.From.Switch}
	core := cabling.Cable{FromSwitch: lsp.From.Switch, ToSwitch: lsp.To.Switch}
	down := cabling.Cable{FromSwitch: lsp.To.Switch, ToSite: lsp.To}
	r.Entered(tr.start, up, plain)
	r.Left(tr.start, tr.late, up, plain)
	if tr.dropped {
		return
	}
	at := tr.start + tr.late + tr.inSwitch
	r.Entered(at, core, labelled)
	r.Left(at+5*ms, tr.late, core, labelled)
	at += 5*ms + tr.late
	r.Entered(at, down, plain)
	r.Left(at+20*ms, tr.late, down, plain)
}

func (r *rig) frame(etherType layers.EthernetType, rest []gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	mac := make([]byte, 6)
	all := append([]gopacket.SerializableLayer{&layers.Ethernet{SrcMAC: mac, DstMAC: mac, EthernetType: etherType}}, rest...)
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, all...); err != nil {
		r.Fatal(err)
	}
	return buffer.Bytes()
}

func TestPacketsCountForTheirOwnLSPFlowAndClass(t *testing.T) {
	r := newRig(t)
	r.send(trip{lsp: "red/near/far", flow: 1, coreBytes: 1250, exp: 3, inSwitch: ms})
	r.send(trip{lsp: "red/near/far", coreBytes: 500, dropped: true})
	r.send(trip{lsp: "blue/near/far", coreBytes: 250, exp: 0})
	r.send(trip{lsp: "red/far/near", coreBytes: 62, exp: 2})
	rows := map[string]result.LSP{}
	for _, row := range r.recorder.Finish().LSPs {
		rows[row.Name] = row
	}
	red, blue, acks := rows["red/near/far"], rows["blue/near/far"], rows["red/far/near"]
	for name, pair := range map[string][2]float64{
		"red offered": {red.Offered, 0.014}, "red rate": {red.Rate, 0.01}, "red delay": {red.Delay.Mean, 6},
		"red flow 0": {red.Flows[0], 0}, "red flow 1": {red.Flows[1], 0.01},
		"blue rate": {blue.Rate, 0}, "blue be": {blue.Classes.BE, 0.002},
		"ACKs' rate": {acks.Rate, 0.000496}, "ACKs' target": {*acks.Target, 0.000496},
	} {
		if got, want := pair[0], pair[1]; math.Abs(got-want) > 1e-9 {
			t.Errorf("%s = %g, want %g", name, got, want)
		}
	}
}

func TestWarningsNameTheLimit(t *testing.T) {
	for name, test := range map[string]struct {
		trip   trip
		strain Strain
		want   string
	}{
		"all is well":  {trip{inSwitch: ms, late: ms}, Strain{KeptUp: 1}, ""},
		"slow switch":  {trip{inSwitch: 80 * ms}, Strain{KeptUp: 1}, "the switches, not the links, are the limit: a delayed 100% of frames by over 10ms, 80ms on average"},
		"late wires":   {trip{late: 30 * ms}, Strain{KeptUp: 1}, "this machine, not the links, is the limit: the wires delayed 100% of frames by over 10ms, 30ms on average"},
		"full ring":    {trip{}, Strain{KeptUp: 1, Overruns: 7}, "this machine, not the links, is the limit: the wires missed 7 frames"},
		"slow senders": {trip{}, Strain{KeptUp: 0.4}, "this machine, not the links, is the limit: only 40% of the UDP traffic was sent"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			test.trip.lsp, test.trip.coreBytes = "red/near/far", 1000
			r.send(test.trip)
			got, _, _ := strings.Cut(strings.Join(r.Warnings(r.recorder.Finish(), test.strain), "\n"), ". ")
			if got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func TestTheSuggestedScaleFollowsHowFarTheRunFellShort(t *testing.T) {
	target := 100.0
	measured := &result.Result{LSPs: []result.LSP{{Offered: 30, Target: &target, Rate: 30}}}
	for _, test := range []struct {
		inSwitch time.Duration
		strain   Strain
		want     string
	}{
		{15 * ms, Strain{Scale: 1, KeptUp: 1}, "0.5"},
		{200 * ms, Strain{Scale: 1, KeptUp: 1}, "0.1"},
		{200 * ms, Strain{Scale: 0.5, KeptUp: 1}, "0.07"},
		{200 * ms, Strain{Scale: 1, KeptUp: 0.02}, "0.003"},
		{200 * ms, Strain{Scale: 200, KeptUp: 1}, "30"},
	} {
		r := newRig(t)
		r.send(trip{lsp: "red/near/far", coreBytes: 1000, inSwitch: test.inSwitch})
		if got := r.Warnings(measured, test.strain)[0]; !strings.HasSuffix(got, "--scale "+test.want) {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func TestDamagedFramesNeverYieldMoreThanTheyHold(t *testing.T) {
	whole := newRig(t).frame(layers.EthernetTypeMPLSUnicast, []gopacket.SerializableLayer{
		&layers.MPLS{StackBottom: true},
		&layers.IPv4{Version: 4, Protocol: layers.IPProtocolTCP, SrcIP: make([]byte, 4), DstIP: make([]byte, 4)},
		&layers.TCP{},
	})
	rapid.Check(t, func(t *rapid.T) {
		frame := append([]byte(nil), whole...)
		frame[rapid.IntRange(0, len(frame)-1).Draw(t, "place")] = rapid.Byte().Draw(t, "value")
		frame = frame[:rapid.IntRange(0, len(frame)).Draw(t, "length")]
		if p, ok := parse(frame); ok && p.length+ethernetBytes > len(frame) {
			t.Fatalf("a frame of %d bytes gave a packet of %d", len(frame), p.length)
		}
	})
}

func TestDroppedPacketsAreForgotten(t *testing.T) {
	j := newJourneys()
	for second := range 1000 {
		j.put(time.Duration(second)*time.Second, identity{id: uint16(second)}, journey{})
	}
	if _, kept := j.get(identity{id: 980}); !kept || len(j.young)+len(j.old) > 40 {
		t.Errorf("holds %d packets, one of 19 s ago: %t; want at most 40, and that one", len(j.young)+len(j.old), kept)
	}
}
