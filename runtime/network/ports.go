package network

import "p4fair/runtime/network/internal/document"

func (b *builder) checkPortCount(sw *Switch, at *document.Value) {
	if len(sw.Links)+len(sw.Sites) > MaxPort {
		b.limitf(at, "switch %s has more links and sites than the limit of %d ports", sw.Name, MaxPort)
	}
}

// plug is what takes one port of a switch: the end of a link, or a site.
type plug struct {
	name    string
	port    *int // 0 until it is assigned, unless the file gives it
	written *document.Value
}

func (sw *Switch) plugs() []plug {
	plugs := make([]plug, 0, len(sw.Links)+len(sw.Sites))
	for _, link := range sw.Links {
		plugs = append(plugs, plug{name: "the link to " + link.To.Name, port: &link.FromPort})
	}
	for _, site := range sw.Sites {
		plugs = append(plugs, plug{name: "site " + site.FullName(), port: &site.Port})
	}
	return plugs
}

// assignPorts gives a switch's lowest free ports to its links and then to its sites, in the
// order of the file. What was there before a reload stays where it is plugged in.
func (b *builder) assignPorts() {
	previous := map[string]*Switch{}
	if b.options.Previous != nil {
		for _, sw := range b.options.Previous.Switches {
			previous[sw.Name] = sw
		}
	}
	for _, sw := range b.network.Switches {
		plugs := sw.plugs()
		b.checkWrittenPorts(sw, plugs)
		fresh := fillPorts(plugs, nil)
		ports := fresh
		if before := previous[sw.Name]; before != nil {
			ports = fillPorts(plugs, before.plugs())
		}
		for i, p := range plugs {
			if *p.port = ports[i]; ports[i] != fresh[i] {
				b.warnf("on switch %s, %s has port %d, but after a restart it would get port %d; write the port in the file",
					sw.Name, p.name, ports[i], fresh[i])
			}
		}
	}
	for _, link := range b.network.Links {
		link.ToPort = link.Reverse.FromPort
	}
}

func (b *builder) checkWrittenPorts(sw *Switch, plugs []plug) {
	for i, link := range sw.Links {
		plugs[i].written = b.linkPlaces[link.Index].fromPort
	}
	for i, site := range sw.Sites {
		plugs[len(sw.Links)+i].written = b.sitePlaces[site.Index].port
	}
	users := map[int]plug{}
	for _, p := range plugs {
		if first, taken := users[*p.port]; taken {
			p.written.Faultf("port %d of switch %s is given to %s, and on line %d to %s", *p.port, sw.Name, p.name, first.written.Line(), first.name)
		} else if *p.port != 0 {
			users[*p.port] = p
		}
	}
}

// fillPorts gives each plug its written port, or else its earlier one if that is free, or else the lowest free one.
func fillPorts(plugs, earlier []plug) []int {
	ports := make([]int, len(plugs))
	var taken [MaxPort + 1]bool
	for i, p := range plugs {
		ports[i], taken[*p.port] = *p.port, true
	}
	had := make(map[string]int, len(earlier))
	for _, p := range earlier {
		had[p.name] = *p.port
	}
	for i, p := range plugs {
		if port, ok := had[p.name]; ok && ports[i] == 0 && !taken[port] {
			ports[i], taken[port] = port, true
		}
	}
	free := 1
	for i := range ports {
		if ports[i] == 0 {
			for taken[free] {
				free++
			}
			ports[i], taken[free] = free, true
		}
	}
	return ports
}
