package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"p4fair/internal/traffic"
	"p4fair/runtime/network"
	"p4fair/sim/internal/tcp"
)

// checkTCP refuses a congestion control that only the lab's kernel could have, and too many flows.
func checkTCP(n *network.Network) error {
	var faults network.Faults
	known := tcp.Controls()
	for entry, plan := range n.Traffic {
		if (plan.TCP > 0 || plan.Flows != nil) && !slices.Contains(known, plan.CC) {
			faults = append(faults, network.Fault{
				File: plan.Place, Key: fmt.Sprintf("traffic[%d].cc", entry), Value: plan.CC,
				Cause: fmt.Sprintf("the simulator has %s; p4ctl lab runs any that the kernel has", strings.Join(known, ", ")),
			})
		}
	}
	if faults != nil {
		return faults
	}
	return traffic.CheckFlows(n)
}

// addTraffic starts every entry of the plan, and returns those of UDP.
func (s *simulation) addTraffic() (sources []*udpSource) {
	endless, numbered := traffic.EndlessFlows(s.network), make([]int, len(s.network.LSPs))
	ports := map[int]*traffic.Ports{} // by LSP
	for entry, plan := range s.network.Traffic {
		switch {
		case plan.TCP > 0:
			s.addTCP(entry, numbered[plan.LSP])
			numbered[plan.LSP] += plan.TCP
		case plan.Flows != nil:
			if ports[plan.LSP] == nil {
				ports[plan.LSP] = traffic.NewPorts(firstUserPort + endless[plan.LSP])
			}
			s.addFlows(entry, ports[plan.LSP])
		default:
			sources = append(sources, s.addUDP(entry))
		}
	}
	return sources
}

// addLines lays the access lines of a TCP entry, whose senders fall silent at stop.
func (s *simulation) addLines(plan *network.Traffic, stop time.Duration) (*dataLine, *ackLine, tcp.Config) {
	lsp := s.network.LSPs[plan.LSP]
	payload := segmentSize(traffic.SegmentBytes(plan))
	data, acks := s.slabsAt(lsp.From).dataLines.one(), s.slabsAt(lsp.To).ackLines.one()
	data.init(s, lsp, plan, protocolTCP)
	acks.init(s, lsp.Return, plan, protocolTCP)
	data.payload, acks.payload = payload, payload
	data.stop = s.origin + min(stop, s.network.Run.Duration) - lsp.From.Delay
	data.random = *rand.NewPCG(s.seeds.Uint64(), s.seeds.Uint64())
	for _, hop := range lsp.Hops {
		if hop.Out != nil {
			data.maxPause = max(data.maxPause, hop.Out.Rate.TimeFor(plan.Size+traffic.CoreOverhead+s.network.Overhead))
		}
	}
	config := tcp.Config{Control: plan.CC, SegmentBytes: int(payload), ECN: tcp.ECNFor(plan.CC, s.network.ECN), Random: &data.random}
	acks.ecn = onlyIf(config.ECN == tcp.PreciseECN, ect)
	acks.setUnplanned()
	data.alarm, acks.alarm = data.calendar().add(data), acks.calendar().add(acks)
	return data, acks, config
}

// addTCP starts the endless flows of one entry, numbered from first.
func (s *simulation) addTCP(entry, first int) {
	plan := &s.network.Traffic[entry]
	data, acks, config := s.addLines(plan, plan.Stop)
	data.firstFlow, data.firstPort, acks.firstPort = first, int32(first), int32(first)
	data.acksBack, acks.dataBack = acks, data
	data.receivers, acks.senders = acks.home.slabs.receivers.take(plan.TCP), data.home.slabs.senders.take(plan.TCP)

	for i, start := range traffic.FlowStarts(s.network, entry) {
		from, to := &acks.senders[i], &data.receivers[i]
		*from = sender{line: data, flow: int32(i), alarm: data.timers().add(from), tcp: tcp.NewSender(config)}
		*to = receiver{line: acks, flow: int32(i), alarm: acks.timers().add(to), tcp: tcp.Receiver{ECN: config.ECN}}
		data.timers().set(from.alarm, s.origin+start-data.nearDelay)
	}
}

// sender is the sending end of a TCP flow.
type sender struct {
	line  *dataLine
	flow  int32
	alarm alarm
	tcp   tcp.Sender
}

// act starts the flow, and then serves its timers.
func (s *sender) act(now time.Duration) time.Duration {
	if now >= s.line.stop {
		return never
	}
	s.tcp.Expire(now)
	return s.send(now)
}

func (s *sender) receive(now time.Duration, packet ipPacket) {
	if now >= s.line.stop {
		return
	}
	var ack tcp.Ack
	header, c, near := packet.tcpHeader(), s.line.connection(s.flow), s.tcp.Unacknowledged()
	ack.Next, ack.Echo, ack.ECE = c.segmentAt(header.ack(), near), header.echo(), header.flags()&flagECE != 0
	for ; ack.Count < header.sackBlocks(); ack.Count++ {
		start, end := packet.sackBlock(ack.Count)
		ack.Blocks[ack.Count] = tcp.Block{Start: c.segmentAt(start, near), End: c.segmentAt(end, near)}
	}
	s.tcp.Acknowledge(now, &ack)
	s.line.timers().hasten(s.alarm, s.send(now))
}

// send fills the window, and returns the next deadline.
func (s *sender) send(now time.Duration) time.Duration {
	for s.tcp.HasRoom() {
		next, ok := s.tcp.Next(now)
		if !ok {
			break
		}
		out := outgoing{
			seq: next.Seq, bytes: s.line.connection(s.flow).bytesIn(next.Seq),
			flags: flagACK | onlyIf(next.CWR, flagCWR), ecn: onlyIf(next.ECT, ect),
		}
		*s.line.send(now, s.line.pause(), s.flow, tcpBytes+int(out.bytes)) = out
	}
	return max(s.tcp.Deadline(), now)
}

// receiver is the receiving end of a TCP flow.
type receiver struct {
	line  *ackLine
	flow  int32
	alarm alarm
	tcp   tcp.Receiver
}

func (r *receiver) act(now time.Duration) time.Duration {
	if r.tcp.Deadline() <= now {
		r.acknowledge(now)
	}
	return r.tcp.Deadline()
}

func (r *receiver) receive(now time.Duration, packet ipPacket) {
	header := packet.tcpHeader()
	if r.tcp.ECN != tcp.NoECN {
		marks := tcp.Marks{CE: packet.ecn() == congestion, CWR: header.flags()&flagCWR != 0}
		if r.tcp.OwesBefore(marks) {
			r.acknowledge(now)
		}
		r.tcp.Notice(marks)
	}
	if r.tcp.Receive(now, r.line.connection(r.flow).segmentAt(header.seq(), r.tcp.Next()), header.stamp()) {
		r.acknowledge(now)
	} else {
		r.line.timers().hasten(r.alarm, r.tcp.Deadline())
	}
}

func (r *receiver) acknowledge(now time.Duration) {
	r.line.acknowledge(now, r.flow, r.tcp.Acknowledge())
}
