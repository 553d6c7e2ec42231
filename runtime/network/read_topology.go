package network

import (
	"maps"
	"math"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network/internal/document"
)

const (
	defaultDeviceID = 1

	fullFrame         = maxSize + 22 // with the Ethernet header and two labels
	defaultBufferTime = 100 * time.Millisecond
	minDefaultBuffer  = 50
)

var (
	switchKeys = []string{"address", "device_id", "legacy"}
	linkKeys   = []string{"between", "rate", "delay", "buffer", "cost", "ports"}
)

// linkPlace is where one direction of a link stands in the file.
type linkPlace struct{ entry, fromPort *document.Value }

func (b *builder) readSwitches(v *document.Value) {
	if v.Len() > MaxSwitches {
		b.limitf(v, "%d switches are more than the limit of %d", v.Len(), MaxSwitches)
		return
	}
	const want = "a list of names, or a map from names to addresses"
	if v.IsMap() {
		for name, details := range v.Entries(want) {
			b.addSwitch(name, details)
		}
	}
	if v.IsList() {
		for item := range v.Items(want) {
			b.addSwitch(item, nil)
		}
	}
	if b.switchesLost = len(b.switches) == 0; v.Len() == 0 {
		v.Faultf("expected %s, with at least one switch", want)
	}
	b.checkDevices()
}

func (b *builder) addSwitch(at, details *document.Value) {
	sw := &Switch{Index: len(b.network.Switches), Name: newName(at), DeviceID: defaultDeviceID}
	if details.IsNull() || details.IsMap() || details.IsList() {
		fields := details.Fields(switchKeys)
		sw.Address = address(fields.Get("address"))
		sw.DeviceID = whole[uint64](fields.Get("device_id"), 0, math.MaxUint64, defaultDeviceID)
		sw.Legacy = boolean(fields.Get("legacy"))
	} else {
		sw.Address = address(details)
	}
	switch first := b.switches[sw.Name]; {
	case sw.Name == "" || b.overLimit:
	case first != nil:
		at.Faultf("this switch is listed twice; the first is on line %d", b.switchPlaces[first.Index].Line())
	case sw.Index == MaxSwitches:
		b.limitf(at, "more switches than the limit of %d", MaxSwitches)
	default:
		b.switches[sw.Name] = sw
		b.network.Switches = append(b.network.Switches, sw)
		b.switchPlaces = append(b.switchPlaces, at)
	}
}

func address(v *document.Value) string {
	const want = `a host and a port, such as "localhost:9559"`
	text, ok := v.Text(want)
	if !ok {
		return ""
	}
	host, port, err := net.SplitHostPort(text)
	portNumber, _ := strconv.Atoi(port)
	if err != nil || host == "" || strings.ContainsAny(host, " /") || strings.ContainsFunc(host, isHidden) ||
		portNumber < 1 || portNumber > math.MaxUint16 {
		v.Mismatch(want)
		return ""
	}
	return text
}

// checkDevices refuses two names for one device: each would undo the other's entries.
func (b *builder) checkDevices() {
	type device struct {
		address string
		id      uint64
	}
	seen := map[device]*Switch{}
	for _, sw := range b.network.Switches {
		key := device{strings.ToLower(sw.Address), sw.DeviceID}
		if first := seen[key]; first != nil && sw.Address != "" {
			b.switchPlaces[sw.Index].Faultf("switch %s has the same address, %s, and device_id, %d", first.Name, sw.Address, sw.DeviceID)
		}
		seen[key] = sw
	}
}

// findSwitch is the switch that v names, or nil.
func (b *builder) findSwitch(v *document.Value) *Switch {
	name := mention(v, "the name of a switch")
	sw := b.switches[name]
	if sw == nil && name != "" && !b.switchesLost {
		v.Unknown(name, maps.Keys(b.switches), "unknown switch")
	}
	return sw
}

// pair is the items of a list of two, or two nils.
func pair(v *document.Value, want string) (first, second *document.Value) {
	if !v.IsList() {
		v.Mismatch(want)
		return nil, nil
	}
	if v.Len() != 2 {
		v.Faultf("expected %s, but the list has %d", want, v.Len())
		return nil, nil
	}
	if items := slices.Collect(v.Items(want)); len(items) == 2 {
		return items[0], items[1]
	}
	return nil, nil
}

func (b *builder) findEnds(v *document.Value) (from, to *Switch) {
	first, second := pair(v, "two switches, as in [a, b]")
	return b.findSwitch(first), b.findSwitch(second)
}

// findLink is the link from the first switch that v lists to the second, or nil.
func (b *builder) findLink(v *document.Value) *Link {
	from, to := b.findEnds(v)
	return b.linkBetween(v, from, to)
}

func (b *builder) linkBetween(at *document.Value, from, to *Switch) *Link {
	link := b.links[[2]*Switch{from, to}]
	if link == nil && from != nil && to != nil && !b.linksLost {
		at.Faultf("there is no link between %s and %s", from.Name, to.Name)
	}
	return link
}

func (b *builder) readLinks(v *document.Value) {
	b.linksLost = v == nil || !v.IsList() && !v.IsNull()
	for entry := range v.Items("a list of links") {
		if b.readLink(entry); b.overLimit {
			return
		}
	}
}

func (b *builder) readLink(entry *document.Value) {
	fields := entry.Fields(linkKeys)
	between := fields.Need("between")
	link := Link{Index: len(b.network.Links), Cost: factor(fields.Get("cost"))}
	link.From, link.To = b.findEnds(between)
	link.Rate, _ = b.rate(fields.Need("rate"), minLinkRate)
	link.Delay = duration(fields.Get("delay"), 0, maxDelay, 0)
	link.Buffer = whole(fields.Get("buffer"), 1, maxBuffer, defaultBuffer(link.Rate))
	fromPort, toPort := pair(fields.Get("ports"), "two ports, as in [2, 1]")
	link.FromPort, link.ToPort = whole(fromPort, 1, MaxPort, 0), whole(toPort, 1, MaxPort, 0)

	switch first := b.links[[2]*Switch{link.From, link.To}]; {
	case link.From == nil || link.To == nil:
		b.linksLost = true
	case link.From == link.To:
		between.Faultf("a link cannot join %s to itself", link.From.Name)
		b.linksLost = true
	case first != nil:
		between.Faultf("a second link between %s and %s; the first is on line %d, and serves both directions",
			link.From.Name, link.To.Name, b.linkPlaces[first.Index].entry.Line())
	default:
		reverse := link
		reverse.Index++
		reverse.From, reverse.FromPort, reverse.To, reverse.ToPort = link.To, link.ToPort, link.From, link.FromPort
		link.Reverse, reverse.Reverse = &reverse, &link
		b.addLink(&link, linkPlace{entry, fromPort})
		b.addLink(&reverse, linkPlace{entry, toPort})
	}
}

func (b *builder) addLink(link *Link, place linkPlace) {
	b.links[[2]*Switch{link.From, link.To}] = link
	b.network.Links = append(b.network.Links, link)
	b.linkPlaces = append(b.linkPlaces, place)
	link.From.Links = append(link.From.Links, link)
	b.checkPortCount(link.From, place.entry)
}

func defaultBuffer(rate units.Rate) int {
	packets := math.Ceil(float64(rate) * defaultBufferTime.Seconds() / (8 * fullFrame))
	return max(minDefaultBuffer, int(packets))
}
