package main_test

import (
	"flag"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"
)

var soakFor = flag.Duration("soak", 0, "run TestSoak for this long")

// TestSoak keeps one controller running through random faults, and checks that it does not grow.
func TestSoak(t *testing.T) {
	if *soakFor == 0 {
		t.Skip("runs only with -soak DURATION, as in `make soak`")
	}
	b := newTestbed(t)
	r := b.run().awaitReady()
	streams, entries := []*stream{b.send(bank), b.send(local)}, len(b.entries("west"))
	random := rand.New(rand.NewPCG(1, 1))
	faults := soakFaults(b, r, random)

	usage := map[string][]float64{"go_goroutines": nil, "go_memstats_next_gc_bytes": nil, "process_resident_memory_bytes": nil, "process_open_fds": nil}
	count := 0
	for end := time.Now().Add(*soakFor); time.Now().Before(end); count++ {
		faults[random.IntN(len(faults))]()
		await(t, "the controller to be ready", func() bool { return r.status().Ready })
		for _, s := range streams {
			s.awaitPackets(100)
		}
		for series, values := range usage {
			usage[series] = append(values, r.metric(series))
		}
	}
	b.write(testbedCustomers)
	r.reload()
	time.Sleep(35 * time.Second) // links that have flapped are held down for long
	await(t, "as many entries as before", func() bool { return len(b.entries("west")) == entries })

	t.Logf("%d faults in %v", count, *soakFor)
	for series, values := range usage {
		// The first quarter is warm-up.
		early, late := median(values[count/4:count/2]), median(values[count*3/4:])
		t.Logf("%s: median %.0f in the second quarter, %.0f in the last", series, early, late)
		if late > 1.1*early {
			t.Errorf("%s grows", series)
		}
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func soakFaults(b *testbed, r *runner, random *rand.Rand) []func() {
	anySwitch := func() string { return b.model.Switches[random.IntN(len(b.model.Switches))].Name }
	pause := func(most time.Duration) { time.Sleep(time.Duration(random.Int64N(int64(most)))) }
	freeze := func(p *process, most time.Duration) {
		p.signal(syscall.SIGSTOP)
		pause(most)
		p.signal(syscall.SIGCONT)
	}
	return []func(){
		func() {
			name := anySwitch()
			b.switches[name].kill()
			pause(3 * time.Second)
			b.startSwitch(name)
		},
		func() { freeze(b.switches[anySwitch()], 8*time.Second) },
		func() { freeze(r.process, 3*time.Second) },
		func() {
			policies := []string{"none", "fair"}
			b.write(testbedCustomers + guest(random.IntN(1000)) + "policy: " + policies[random.IntN(len(policies))] + "\n")
			r.reload()
		},
		func() {
			b.write("customers: [")
			r.reload()
			b.write(testbedCustomers)
		},
		func() {
			usurper := b.run("--preempt")
			r.awaitStandby()
			pause(2 * time.Second)
			usurper.kill()
		},
	}
}
