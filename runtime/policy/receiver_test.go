package policy_test

import (
	"slices"
	"testing"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/internal/datagram"
	"p4fair/runtime/internal/feedback"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/internal/rsvp"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy"
	"p4fair/runtime/policy/internal/edge"
)

// middleAgent is the agent of the middle one of three switches in a line, with no switch behind it.
type middleAgent struct {
	policy.Receiver
	sw         *view.Handle
	west, east *view.Port
}

func newMiddleAgent(t testing.TB, name, options string) middleAgent {
	t.Helper()
	net, err := network.Parse("line.yaml", []byte(`
switches: {w: {}, m: {`+options+`}, e: {}}
links: [{between: [w, m], rate: 10M}, {between: [m, e], rate: 8M}]
customers: {a: {sites: {in: w, out: e}}}`), network.Options{Policies: policy.Knobs()})
	if err != nil {
		t.Fatal(err)
	}
	var placements []view.Placement
	for i, lsp := range net.LSPs {
		placements = append(placements, view.Placement{LSP: lsp, Position: 1, Slot: pipeline.Slot(i), InLabel: lsp.Hops[1].Label})
	}
	sw := view.NewHandle(nil, new(ledger.Ledger))
	sw.Arrange(net.LSPs[0].Hops[1].Switch, placements)
	definition, _ := policy.Lookup(name)
	agent := definition.New(net.Tuning[name])
	agent.Configure(0, net, []*view.Switch{&sw.Switch})
	return middleAgent{agent.(policy.Receiver), sw, sw.Ports[0], sw.Ports[1]}
}

func (a middleAgent) counted(name string) (count float64) {
	for _, port := range a.sw.Ports {
		for _, report := range port.Reports() {
			if report.Name == name {
				count += report.Value
			}
		}
	}
	return count
}

func wrapped(protocol uint8, payload []byte) []byte {
	return datagram.Header{From: datagram.Address("w"), To: datagram.Address("e"), Protocol: protocol}.Wrap(payload)
}

func rsvpPacket(kind rsvp.Type, encoding rsvp.Encoding, minimum units.Rate) []byte {
	m := rsvp.Message{
		Type: kind, Encoding: encoding, Refresh: time.Second, Explicit: units.Unlimited(), Minimum: minimum, Weight: 1,
		Session: rsvp.Session{Ingress: datagram.Address("w"), Egress: datagram.Address("e"), ID: edge.Identity("a/in/out")},
		Hop:     rsvp.Hop{Address: datagram.Address("w")},
	}
	return wrapped(rsvp.Protocol, m.Marshal())
}

// answer is the one message that the agent sends on getting a packet, which must leave by want.
func (a middleAgent) answer(t *testing.T, from *view.Port, packet []byte, want *view.Port) rsvp.Message {
	t.Helper()
	a.Receive(0, from, packet)
	sent := a.sw.TakePackets()
	if len(sent) != 1 || sent[0].Port != want.Number {
		t.Fatalf("sent %v, want one packet by port %d", sent, want.Number)
	}
	_, payload, _ := datagram.Unwrap(sent[0].IPv4)
	m, err := rsvp.Parse(payload)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestAPathMessageLeavesWithTheLinksRate(t *testing.T) {
	for _, encoding := range []rsvp.Encoding{rsvp.TSpec, rsvp.ERSpec} {
		a := newMiddleAgent(t, "wpmm", "")
		if m := a.answer(t, a.west, rsvpPacket(rsvp.Path, encoding, 0), a.east); m.Explicit != 8*units.Mbps || m.Encoding != encoding {
			t.Errorf("sent %+v", m)
		}
	}
}

func TestALegacySwitchChangesNothing(t *testing.T) {
	a, packet := newMiddleAgent(t, "term", "legacy: true"), rsvpPacket(rsvp.Path, rsvp.ERSpec, 9*units.Mbps)
	a.Receive(0, a.west, packet)
	if sent := a.sw.TakePackets(); len(sent) != 1 || sent[0].Port != a.east.Number || !slices.Equal(sent[0].IPv4, packet) {
		t.Errorf("sent %v, want %v", sent, packet)
	}
}

func TestAReservationThatDoesNotFitGetsAnError(t *testing.T) {
	a, refusal := newMiddleAgent(t, "wpmm", ""), rsvp.NoBandwidth(datagram.Address("m"))
	if m := a.answer(t, a.west, rsvpPacket(rsvp.Path, rsvp.ERSpec, 7.7e6), a.west); m.Type != rsvp.PathErr || m.Error != refusal {
		t.Errorf("the sender got %+v", m)
	}
	if m := a.answer(t, a.east, rsvpPacket(rsvp.Resv, rsvp.TSpec, 7.7e6), a.east); m.Type != rsvp.ResvErr || m.Error != refusal {
		t.Errorf("the receiver got %+v", m)
	}
	if m := a.answer(t, a.east, rsvpPacket(rsvp.Resv, rsvp.TSpec, 7.6e6), a.west); m.Type != rsvp.Resv {
		t.Errorf("95%% of the link gave %+v", m)
	}
	if got := a.counted(edge.Refused); got != 2 {
		t.Errorf("counted %g refusals", got)
	}
}

func TestBadMessagesAreDroppedAndCounted(t *testing.T) {
	path := rsvpPacket(rsvp.Path, rsvp.TSpec, 0)
	control := wrapped(feedback.Protocol, feedback.Packet{Path: edge.Identity("e", "m", "w")}.Marshal())
	for name, good := range map[string][]byte{"wpmm": path, "term": path, "wpfra": control, "hose": control} {
		a, damaged := newMiddleAgent(t, name, ""), slices.Clone(good)
		damaged[len(damaged)-1]++
		for _, packet := range [][]byte{nil, good[:30], damaged} {
			a.Receive(0, a.west, packet)
		}
		a.Receive(0, a.east, good) // from the wrong side
		a.Receive(0, a.west, wrapped(17, nil))
		if malformed, stray, sent := a.counted(edge.Malformed), a.counted(edge.Stray), a.sw.TakePackets(); malformed != 3 || stray != 2 || len(sent) > 0 {
			t.Errorf("%s counted %g malformed and %g stray, and sent %v", name, malformed, stray, sent)
		}
	}
}
