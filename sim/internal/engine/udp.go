package engine

import (
	"time"

	"p4fair/internal/traffic"
)

// udpSource sends one UDP entry. It acts when a packet reaches the switch, a site's delay after
// it was sent, so its access line needs to hold nothing.
type udpSource struct {
	stream
	times *traffic.Source
	head  []byte
	size  int
}

func (s *simulation) addUDP(entry int) *udpSource {
	plan := &s.network.Traffic[entry]
	lsp := s.network.LSPs[plan.LSP]
	u := s.slabsAt(lsp.From).udpSources.one()
	u.times, u.size = traffic.NewSource(s.network, entry), plan.Size
	u.init(s, lsp, plan, protocolUDP)
	// Under ECN it claims to heed marks and does not, which is the hardest case for a policy.
	u.head = u.headers.datagram(userPort(entry), plan.Size, onlyIf(s.network.ECN, ect))
	u.calendar().set(u.calendar().add(u), u.sendNext())
	return u
}

func (u *udpSource) act(now time.Duration) time.Duration {
	u.enter(now, 0, u.head, u.size-u.headers.packetBytes(udpBytes))
	return u.sendNext()
}

// sendNext puts the next packet on the access line, and returns when it reaches the switch.
func (u *udpSource) sendNext() time.Duration {
	at := u.times.Next()
	if at == never {
		return never
	}
	at += u.sim.origin
	u.offer(at, u.size)
	return at + u.nearDelay
}

// drain records the packets that were sent within the run but are still on the access line.
func (u *udpSource) drain() {
	for due := u.sendNext(); due != never; {
		due = u.sendNext()
	}
}
