package embedded_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/bmv2/embedded"
	"p4fair/bmv2/embedded/internal/workload"
)

// The routes of features.p4.
const (
	toPort2 byte = iota
	multicast
	cloneAtIngress
	resubmit
	toController
	cloneAndDrop
	truncate
	cloneAtEgress
	recirculate
	dropAtEgress
	dropInAction
)

// Places in the report that features.p4 puts before a packet.
const (
	reportLength   = 23 // the low byte of packet_length at egress
	reportInstance = 24 // instance_type at ingress and at egress, a digit each
	reportReplica  = 26 // the low byte of egress_rid, plus the meter's colour
	reportBytes    = 28
)

// job returns a packet for features.p4 that has no header but the first.
func job(route, small byte) []byte {
	return []byte{route, 0, 0xf0, 0, 0, 0, 0, 0, 0, 0, 0x0f, small, 0, 0, 'p', 'a', 'y'}
}

// features returns a switch that runs features.p4, with clone sessions and multicast groups but no table entries.
func features(t testing.TB, config embedded.Config) *embedded.Switch {
	t.Helper()
	config.CPUPort = workload.CPUPort
	sw := embedded.New(config)
	sw.Load(featuresProgram())
	updates := slices.DeleteFunc(workload.Features(1, 1).Steps[0].Updates, func(u *p4v1.Update) bool { return u.GetEntity().GetTableEntry() != nil })
	if errs := sw.Write(&p4v1.WriteRequest{Updates: updates}); errs != nil {
		t.Fatal(errs)
	}
	return sw
}

// The expected values are those that BMv2 gives; the differential test checks that again where BMv2 is installed.
func TestCopiesLeaveInTheOrderOfBMv2(t *testing.T) {
	type sent struct{ Port, Bytes, Length, Instance, Replica int }
	for name, test := range map[string]struct {
		route byte
		want  []sent
	}{
		"unicast":                    {toPort2, []sent{{2, 45, 45, 0x00, 0}}},
		"multicast":                  {multicast, []sent{{2, 45, 45, 0x05, 12}, {3, 45, 45, 0x05, 13}, {4, 45, 45, 0x05, 14}}},
		"an ingress clone is first":  {cloneAtIngress, []sent{{2, 45, 17, 0x01, 12}, {1, 45, 45, 0x00, 0}}},
		"a clone outlives a drop":    {cloneAndDrop, []sent{{1, 45, 17, 0x01, 11}}},
		"an egress clone is last":    {cloneAtEgress, []sent{{1, 45, 45, 0x00, 0}, {2, 45, 45, 0x02, 12}}},
		"resubmission":               {resubmit, []sent{{1, 45, 45, 0x60, 0}}},
		"recirculation":              {recirculate, []sent{{1, 73, 73, 0x40, 0}}},
		"a drop at egress":           {dropAtEgress, nil},
		"a drop through a parameter": {dropInAction, nil},
	} {
		t.Run(name, func(t *testing.T) {
			var got []sent
			features(t, embedded.Config{Transmit: func(port int, frame []byte) {
				got = append(got, sent{port, len(frame), int(frame[reportLength]), int(frame[reportInstance]), int(frame[reportReplica])})
			}}).Receive(1, job(test.route, 1))
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestAHeadStandsForAWholeFrame(t *testing.T) {
	const headBytes = 17
	for route := range dropAtEgress {
		var whole, heads [][]byte
		var lengths []int
		frame := append(job(route, 2), make([]byte, 200)...)
		features(t, embedded.Config{Transmit: func(_ int, frame []byte) { whole = append(whole, bytes.Clone(frame)) }}).Receive(1, frame)
		features(t, embedded.Config{TransmitHead: func(_ int, head []byte, length int) {
			heads, lengths = append(heads, bytes.Clone(head)), append(lengths, length)
		}}).ReceiveHead(1, frame[:headBytes+100], len(frame))
		if len(heads) != len(whole) {
			t.Fatalf("route %d: %d heads for %d frames", route, len(heads), len(whole))
		}
		for i, frame := range whole {
			if lengths[i] != len(frame) || !bytes.HasPrefix(frame, heads[i]) || len(heads[i]) < min(len(frame), reportBytes+headBytes) {
				t.Errorf("route %d: %x of %d bytes stands for %x", route, heads[i], lengths[i], frame)
			}
		}
	}
}

func TestAPacketFromACallbackWaitsItsTurn(t *testing.T) {
	var sw *embedded.Switch
	var ports []int
	sw = features(t, embedded.Config{Transmit: func(port int, frame []byte) {
		before := bytes.Clone(frame)
		if ports = append(ports, port); len(ports) == 1 {
			sw.Receive(1, job(cloneAndDrop, 9))
		}
		if !bytes.Equal(frame, before) {
			t.Error("the frame changed during the call")
		}
	}})
	sw.Receive(1, job(multicast, 1))
	if want := []int{2, 3, 4, 1}; !slices.Equal(ports, want) {
		t.Errorf("ports %v, want %v", ports, want)
	}
}

func TestEndlessResubmissionEnds(t *testing.T) {
	w := workload.Features(1, 1)
	var program map[string]any
	if err := json.Unmarshal(w.JSON, &program); err != nil {
		t.Fatal(err)
	}
	for _, action := range program["actions"].([]any) {
		action.(map[string]any)["primitives"] = json.RawMessage(`[{"op": "resubmit", "parameters": [{"type": "hexstr", "value": "0x1"}]}]`)
	}
	w.JSON, _ = json.Marshal(program)
	l := load(t, compile(t, w), w)
	if l.Receive(1, job(toPort2, 1)); l.sent != 0 {
		t.Errorf("%d packets left", l.sent)
	}
}
