package main_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"p4fair/internal/switchport"
	"p4fair/internal/testframe"
	"p4fair/runtime/network"
	"p4fair/runtime/p4rt"
	"p4fair/runtime/pipeline"
	"p4fair/runtime/policy"
)

// The testbed's network. Ports 20 and up are left for the customers of reloads.
const (
	testbedLinks = `links:
  - {between: [west, east], ports: [1, 1], rate: 100M}
  - {between: [west, north], ports: [2, 1], rate: 100M}
  - {between: [north, east], ports: [2, 2], rate: 100M}
`
	testbedCustomers = `customers:
  bank:
    sites: {office: {switch: west, port: 10, prefix: 10.0.1.0/24}, cloud: {switch: east, port: 10, prefix: 10.0.2.0/24}}
    lsps: [{from: office, to: cloud, guarantee: 20M, peak: 50M}]
  local:
    sites: {office: {switch: north, port: 11, prefix: 10.0.1.0/24}, cloud: {switch: east, port: 11, prefix: 10.0.2.0/24}}
`
	bank, local = "bank/office/cloud", "local/office/cloud"

	// deadline is generous, since tests check outcomes. BenchmarkRecovery measures the times.
	deadline = 30 * time.Second
)

// A testbed is three switch processes in a triangle, with this process at their sites.
type testbed struct {
	t        testing.TB
	file     string
	head     string // of the file: the switches and links
	model    *network.Network
	commands map[string][]string // that start each switch
	switches map[string]*process
	farEnds  []string        // of the links' cables
	sites    *switchport.Set // by site index, from 1

	mu      sync.Mutex
	streams map[string]*stream
}

func newTestbed(t testing.TB, switchFlags ...string) *testbed {
	b := &testbed{
		t: t, file: filepath.Join(t.TempDir(), "network.yaml"), head: "switches:\n",
		commands: map[string][]string{}, switches: map[string]*process{}, streams: map[string]*stream{},
	}
	cable := udpCable
	if onBMv2() {
		isolate(t)
		cable = vethCable
	}
	for i, name := range []string{"west", "north", "east"} {
		address, id := ownAddress(), strconv.Itoa(i+1)
		b.head += fmt.Sprintf("  %s: {address: %q, device_id: %s}\n", name, address, id)
		b.commands[name] = slices.Concat([]string{"--no-p4", "--device-id", id, "--"},
			[]string{"--grpc-server-addr", address, "--cpu-port", strconv.Itoa(pipeline.CPUPort)}, switchFlags)
	}
	b.head += testbedLinks
	b.write(testbedCustomers)
	var err error
	b.model, err = network.Load(b.file, network.Options{Policies: policy.Knobs()})
	check(t, err)

	plug := func(sw *network.Switch, port int, end string) {
		b.commands[sw.Name] = append([]string{"-i", fmt.Sprintf("%d@%s", port, end)}, b.commands[sw.Name]...)
	}
	for _, link := range b.model.Links {
		if link.Index < link.Reverse.Index {
			near, far := cable(t)
			plug(link.From, link.FromPort, near)
			plug(link.To, link.ToPort, far)
			b.farEnds = append(b.farEnds, far)
		}
	}
	var specs []switchport.Spec
	for _, site := range b.model.Sites {
		near, far := cable(t)
		plug(site.Switch, site.Port, near)
		spec, err := switchport.ParseSpec(fmt.Sprintf("%d@%s", site.Index+1, far))
		check(t, err)
		specs = append(specs, spec)
	}
	b.openSites(specs)
	for _, sw := range b.model.Switches {
		b.startSwitch(sw.Name)
	}
	return b
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ownAddress is one of 16 million loopback hosts, with a port below those that the kernel hands
// out. Binding it first to see whether it is free would race with other tests, whose children
// hold a copy of every socket from fork to exec.
func ownAddress() string {
	return fmt.Sprintf("127.%d.%d.%d:%d", 1+rand.IntN(254), rand.IntN(256), 1+rand.IntN(254), 20_000+rand.IntN(10_000))
}

func udpCable(testing.TB) (near, far string) {
	a, b := ownAddress(), ownAddress()
	return "udp:" + a + "," + b, "udp:" + b + "," + a
}

func (b *testbed) write(customers string) { replaceFile(b.t, b.file, b.head+customers) }

func replaceFile(t testing.TB, path, text string) {
	check(t, os.WriteFile(path+".new", []byte(text), 0o600))
	check(t, os.Rename(path+".new", path))
}

func (b *testbed) address(name string) (string, uint64) {
	sw := b.model.Switches[slices.IndexFunc(b.model.Switches, func(sw *network.Switch) bool { return sw.Name == name })]
	return sw.Address, sw.DeviceID
}

// startSwitch returns when the switch listens.
func (b *testbed) startSwitch(name string) {
	command := []string{"p4ctl", "switch"}
	if onBMv2() {
		command = []string{bmv2}
	}
	p := start(b.t, name, append(command, b.commands[name]...)...)
	b.switches[name] = p
	address, _ := b.address(name)
	await(b.t, name+" to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// entries reads what a switch holds, by a connection of the test's own.
func (b *testbed) entries(name string) []pipeline.Entry { return b.entriesAt(b.address(name)) }

func (b *testbed) entriesAt(address string, id uint64) (entries []pipeline.Entry) {
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	check(b.t, err)
	defer conn.Close()
	ctx, cancel := context.WithTimeout(b.t.Context(), deadline)
	defer cancel()
	program := pipeline.Builtin()
	pages, err := p4v1.NewP4RuntimeClient(conn).Read(ctx, &p4v1.ReadRequest{DeviceId: id, Entities: program.Wildcards()})
	for err == nil { // a switch with no pipeline refuses, and holds nothing
		var page *p4v1.ReadResponse
		page, err = pages.Recv()
		entries = append(entries, decode(page.GetEntities())...)
	}
	slices.SortFunc(entries, func(a, b pipeline.Entry) int { return a.Key.Compare(b.Key) })
	return entries
}

// holder is a p4rt.Handler that hands its first session to the test.
type holder chan *p4rt.Session

func (holder) Changed(p4rt.State, error) {}

func (h holder) Serve(s *p4rt.Session) error {
	select {
	case h <- s:
	default:
	}
	<-s.Done()
	return nil
}

// seize makes the test itself a switch's primary, with that pipeline, until it calls release.
func (b *testbed) seize(name string, info *p4configv1.P4Info, deviceConfig []byte) (session *p4rt.Session, release func()) {
	compiled, err := p4rt.NewPipeline(info, deviceConfig)
	check(b.t, err)
	log := logrus.New()
	log.SetOutput(b.t.Output())
	address, id := b.address(name)
	ctx, cancel := context.WithCancel(b.t.Context())
	sessions := make(holder, 1)
	done := p4rt.NewClient(p4rt.Config{Pipeline: compiled, Preempt: true, Log: log}).
		Maintain(ctx, p4rt.Target{Name: name, Address: address, DeviceID: id}, sessions)
	release = func() { cancel(); <-done }
	b.t.Cleanup(release)
	await(b.t, "a session with "+name, func() bool { return len(sessions) > 0 })
	return <-sessions, release
}

// contents is what all switches hold: forwarding entries in full, and the keys of the others,
// whose rates move with the traffic.
func (b *testbed) contents() string {
	var text strings.Builder
	for _, sw := range b.model.Switches {
		for _, entry := range b.entries(sw.Name) {
			if _, forwards := entry.Forwarding(); forwards {
				fmt.Fprintln(&text, sw.Name, entry)
			} else {
				fmt.Fprintln(&text, sw.Name, entry.Key)
			}
		}
	}
	return text.String()
}

func await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(deadline); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

// A stream is 100 packets a second on one LSP.
type stream struct {
	t             testing.TB
	lsp           *network.LSP
	sent, arrived atomic.Int64
	stop          func()
}

func (b *testbed) openSites(specs []switchport.Spec) {
	var err error
	b.sites, err = switchport.Open(specs)
	check(b.t, err)
	var receiving sync.WaitGroup
	ctx, stop := context.WithCancel(context.Background())
	b.t.Cleanup(func() { stop(); receiving.Wait() })
	receiving.Go(func() {
		b.sites.Run(ctx, func(port int, frame []byte) {
			b.mu.Lock()
			defer b.mu.Unlock()
			if s := b.streams[testframe.LSP(frame)]; s != nil && port == s.lsp.To.Index+1 {
				s.arrived.Add(1)
			} else if s != nil {
				b.t.Errorf("a packet of %s reached site %s", s.lsp.Name, b.model.Sites[port-1].FullName())
			}
		})
	})
}

func (b *testbed) send(name string) *stream {
	s := &stream{t: b.t, lsp: b.model.LSPs[slices.IndexFunc(b.model.LSPs, func(lsp *network.LSP) bool { return lsp.Name == name })]}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.streams[name] = s
	var sending sync.WaitGroup
	ctx, stop := context.WithCancel(context.Background())
	s.stop = func() { stop(); sending.Wait() }
	b.t.Cleanup(s.stop)
	sending.Go(func() {
		frame := testframe.For(s.lsp, 200)
		// A ticker would skip what a busy machine has missed, and the rate would fall.
		for due := time.Now(); ctx.Err() == nil; time.Sleep(time.Until(due)) {
			due = due.Add(10 * time.Millisecond)
			s.sent.Add(1)
			b.sites.Transmit(s.lsp.From.Index+1, frame)
		}
	})
	return s
}

// awaitPackets waits until that many more have arrived.
func (s *stream) awaitPackets(count int64) {
	s.t.Helper()
	want := s.arrived.Load() + count
	await(s.t, "packets on "+s.lsp.Name, func() bool { return s.arrived.Load() >= want })
}

func (s *stream) wantNoLoss() {
	s.t.Helper()
	s.awaitPackets(10)
	s.stop()
	await(s.t, fmt.Sprintf("the last %d of %d packets on %s", s.sent.Load()-s.arrived.Load(), s.sent.Load(), s.lsp.Name),
		func() bool { return s.arrived.Load() == s.sent.Load() })
}
