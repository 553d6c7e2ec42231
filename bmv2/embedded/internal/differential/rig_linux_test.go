package differential

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"github.com/vishvananda/netlink"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"p4fair/bmv2/embedded/internal/workload"
	"p4fair/internal/switchport"
)

const (
	address = "127.0.0.1:9559" // nothing else lives in the namespace
	mtu     = 1900
	// BMv2 polls /sys for its ports' state, and does not find those of the namespace. It forwards all the same.
	sysfsComplaint = "open: No such file or directory\n"
	patience       = 30 * time.Second
)

var electionID = &p4v1.Uint128{Low: 1}

// rig is a switch process with a veth on each port, and its primary controller.
type rig struct {
	t       testing.TB
	process *exec.Cmd
	ports   *switchport.Set
	client  p4v1.P4RuntimeClient
	stream  p4v1.P4Runtime_StreamChannelClient
	running sync.WaitGroup
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err, status.Convert(err).Details())
	}
}

// startRig starts a switch, which is told all else in BMv2's words, and gives it a program.
func startRig(t testing.TB, command []string, info *p4configv1.P4Info, json []byte) *rig {
	t.Helper()
	r := &rig{t: t}
	args := append([]string{"--no-p4"}, r.plug()...)
	args = append(args, "--", "--grpc-server-addr", address, "--cpu-port", strconv.Itoa(workload.CPUPort), "--priority-queues", "8")
	var log bytes.Buffer
	r.process = exec.CommandContext(t.Context(), command[0], append(command[1:], args...)...)
	r.process.Stdout, r.process.Stderr = &log, &log
	r.process.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(t, r.process.Start())
	t.Cleanup(func() {
		_ = r.process.Wait() // it was killed
		r.running.Wait()
		if t.Failed() {
			t.Logf("%s said:\n%s", command[0], strings.ReplaceAll(log.String(), sysfsComplaint, ""))
		}
	})
	r.connect()
	_, err := r.client.SetForwardingPipelineConfig(t.Context(), &p4v1.SetForwardingPipelineConfigRequest{
		ElectionId: electionID,
		Action:     p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT,
		Config:     &p4v1.ForwardingPipelineConfig{P4Info: info, P4DeviceConfig: json},
	})
	check(t, err)
	return r
}

// ourEnd names the far end of a port's veth.
func ourEnd(port int) string { return fmt.Sprint("test", port) }

// plug makes the veths, and returns the flags that attach the switch to its ends of them.
func (r *rig) plug() (flags []string) {
	var specs []switchport.Spec
	for port := 1; port <= markerPort; port++ {
		ours, theirs := ourEnd(port), fmt.Sprint("switch", port)
		veth := netlink.NewVeth(netlink.NewLinkAttrs())
		veth.Name, veth.PeerName, veth.MTU = ours, theirs, mtu
		check(r.t, netlink.LinkAdd(veth))
		r.t.Cleanup(func() { check(r.t, netlink.LinkDel(veth)) })
		for _, name := range []string{ours, theirs} {
			link, err := netlink.LinkByName(name)
			check(r.t, err)
			check(r.t, netlink.LinkSetUp(link))
		}
		specs, flags = append(specs, switchport.Spec{Number: port, Interface: ours}), append(flags, "-i", fmt.Sprintf("%d@%s", port, theirs))
	}
	var err error
	r.ports, err = switchport.Open(specs)
	check(r.t, err)
	r.t.Cleanup(r.ports.Close)
	return flags
}

func (r *rig) connect() {
	eager := grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: 20 * time.Millisecond, MaxDelay: 20 * time.Millisecond}, MinConnectTimeout: patience}
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithConnectParams(eager), grpc.WithNoProxy())
	check(r.t, err)
	r.t.Cleanup(func() { conn.Close() })
	r.client = p4v1.NewP4RuntimeClient(conn)
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	_, err = r.client.Capabilities(ctx, &p4v1.CapabilitiesRequest{}, grpc.WaitForReady(true))
	check(r.t, err)
	r.stream, err = r.client.StreamChannel(r.t.Context())
	check(r.t, err)
	bid := &p4v1.MasterArbitrationUpdate{ElectionId: electionID}
	check(r.t, r.stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Arbitration{Arbitration: bid}}))
	_, err = r.stream.Recv()
	check(r.t, err)
}

// listen reports what leaves the switch, from other goroutines, until the test ends.
func (r *rig) listen(frame func(port int, frame []byte), packetIn func(*p4v1.PacketIn)) {
	r.running.Go(func() { r.ports.Run(r.t.Context(), frame) })
	r.running.Go(func() {
		for {
			message, err := r.stream.Recv()
			if err != nil {
				return
			}
			packetIn(message.GetPacket())
		}
	})
}

func (r *rig) write(updates []*p4v1.Update) {
	if len(updates) > 0 {
		_, err := r.client.Write(r.t.Context(), &p4v1.WriteRequest{ElectionId: electionID, Updates: updates})
		check(r.t, err)
	}
}

func (r *rig) read(filter *p4v1.Entity) (entities []*p4v1.Entity) {
	stream, err := r.client.Read(r.t.Context(), &p4v1.ReadRequest{Entities: []*p4v1.Entity{filter}})
	check(r.t, err)
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return entities
		}
		check(r.t, err)
		entities = append(entities, response.GetEntities()...)
	}
}

func (r *rig) packetOut(packet *p4v1.PacketOut) {
	check(r.t, r.stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Packet{Packet: packet}}))
}
