package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"p4fair/algorithms/units"
	"p4fair/bmv2/lab/internal/cabling"
	"p4fair/internal/result"
	"p4fair/runtime/network"
)

// runOnHTB is Run with a Linux router in place of each switch, and HTB with a class for each
// customer in place of each link's queue. The hosts, traffic, delays and meter are the lab's own.
// A router has one table, so no two sites may share addresses.
func runOnHTB(ctx context.Context, n *network.Network) (_ *result.Result, err error) {
	f, err := newFabric(ctx, n, "htb")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.close()) }()
	for _, sw := range n.Switches {
		err := f.switches[sw.Index].Do(func() error {
			return errors.Join(os.WriteFile("/proc/sys/net/ipv4/ip_forward", []byte("1"), 0),
				batch("ip", routerCommands(n, sw)), batch("tc", htbCommands(n, sw)))
		})
		if err != nil {
			return nil, fmt.Errorf("router %s: %w", sw.Name, err)
		}
	}

	t := &testbed{fabric: f, cables: cabling.New(withoutRates(n), f.panel, f.jacks, nil)}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	stopCarrying := background(ctx, fail, t.cables.Carry)
	err = f.greetGateways(ctx)
	stopCarrying()
	if err != nil {
		return nil, err
	}
	measured, err := t.measure(ctx, 1, func(context.Context, time.Time) ([]snapshot, error) { return nil, nil })
	if err != nil {
		return nil, err
	}
	// The queues are inside the routers here, so the meter takes them for slow switches.
	measured.Warnings = slices.DeleteFunc(measured.Warnings, func(w string) bool { return strings.HasPrefix(w, "the switches") })
	return measured, nil
}

// withoutRates leaves each link only its delay.
func withoutRates(n *network.Network) *network.Network {
	bare := *n
	bare.Links = slices.Clone(n.Links)
	for i, link := range n.Links {
		unlimited := *link
		unlimited.Rate = units.Unlimited()
		bare.Links[i] = &unlimited
	}
	return &bare
}

func routerCommands(n *network.Network, sw *network.Switch) (commands []string) {
	address := func(l *network.Link) string { return fmt.Sprintf("169.254.%d.1", l.Index) }
	for _, site := range sw.Sites {
		commands = append(commands, fmt.Sprintf("address add %s/%d dev %s", site.Gateway(), site.Prefix.Bits(), portName(site.Port)))
	}
	for _, link := range sw.Links {
		commands = append(commands, fmt.Sprintf("address add %s peer %s dev %s", address(link), address(link.Reverse), portName(link.FromPort)))
	}
	for _, lsp := range n.LSPs {
		for _, hop := range lsp.Hops {
			if hop.Switch == sw && hop.Out != nil {
				commands = append(commands, fmt.Sprintf("route replace %s via %s", lsp.To.Prefix, address(hop.Out.Reverse)))
			}
		}
	}
	return commands
}

// htbCommands gives each customer its weighted part of a link, lets it borrow the rest in the same
// proportion, and gives it a queue as long as the link's whole buffer.
func htbCommands(n *network.Network, sw *network.Switch) (commands []string) {
	const (
		labelBytes = 8 // which the lab's rates count, and these frames lack
		frameBytes = 1514
		// With tc's default burst of one frame, late timers cost HTB over 1% of the link.
		burstTime = 10 * time.Millisecond
	)
	total, lightest := 0.0, n.Customers[0].Weight
	for _, customer := range n.Customers {
		total, lightest = total+customer.Weight, min(lightest, customer.Weight)
	}
	for _, link := range sw.Links {
		add := func(object, format string, args ...any) {
			commands = append(commands, object+" add dev "+portName(link.FromPort)+" "+fmt.Sprintf(format, args...))
		}
		rate := float64(link.Rate)
		burst := max(2*frameBytes, rate/8*burstTime.Seconds())
		add("qdisc", "root handle 1: htb")
		add("class", "parent 1: classid 1:1 htb rate %.0f burst %.0f cburst %.0f overhead %d quantum %d", rate, burst, burst, labelBytes, frameBytes)
		for _, customer := range n.Customers {
			class := fmt.Sprintf("1:%x", 2+customer.Index)
			add("class", "parent 1:1 classid %s htb rate %.0f ceil %.0f burst %.0f overhead %d quantum %.0f",
				class, rate*customer.Weight/total, rate, burst, labelBytes, frameBytes*customer.Weight/lightest)
			add("qdisc", "parent %s pfifo limit %d", class, link.Buffer)
			for _, site := range customer.Sites {
				add("filter", "parent 1: protocol ip prio 1 u32 match ip src %s flowid %s", site.Prefix, class)
			}
		}
	}
	return commands
}

func batch(program string, commands []string) error {
	process := exec.Command(program, "-batch", "-")
	process.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	if output, err := process.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, output)
	}
	return nil
}
