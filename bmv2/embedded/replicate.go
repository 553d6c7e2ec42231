package embedded

import (
	"math"

	"p4fair/bmv2/embedded/internal/entity"
	"p4fair/bmv2/embedded/internal/lower"
)

// The values of standard_metadata.instance_type in simple_switch.
const (
	normal       = 0
	ingressClone = 1
	egressClone  = 2
	recirculated = 4
	replicated   = 5
	resubmitted  = 6
)

// maxCopies bounds what one packet can give rise to, so that a program which
// clones or recirculates for ever loses a packet and does not hang the switch.
const maxCopies = 1 << 12

// waiter is a packet that waits for its turn at a routine.
type waiter struct {
	routine lower.Routine
	head    []byte
	length  int
	port    int      // of a new packet
	vars    []uint64 // of any other
}

// queue is a FIFO of waiters. It reuses their memory.
type queue struct {
	waiters     []*waiter
	first, last int
	copies      int
}

func (q *queue) len() int { return q.last - q.first }

func (q *queue) push(routine lower.Routine, head []byte, length int) *waiter {
	if q.last == len(q.waiters) {
		q.waiters = append(q.waiters, new(waiter))
	}
	w := q.waiters[q.last]
	q.last++
	w.routine, w.head, w.length = routine, append(w.head[:0], head...), length
	return w
}

// drain gives each waiting packet its turn.
func (s *Switch) drain() {
	q := &s.waiting
	for ; q.len() > 0; q.first++ {
		w := q.waiters[q.first]
		if w.routine == lower.Receive {
			admit(s.machine, s.config.Now(), w.port, len(w.head), w.length)
		} else {
			copy(s.vars(), w.vars)
		}
		s.run(w.routine, w.head, w.length)
	}
	q.first, q.last, q.copies = 0, 0, 0
}

// enqueue sets a packet aside with the given variables, and returns its copy of them.
func (s *Switch) enqueue(routine lower.Routine, vars []uint64, head []byte, length int) []uint64 {
	w := s.waiting.push(routine, head, length)
	w.vars = append(w.vars[:0], vars...)
	copied := w.vars
	if s.waiting.copies++; s.waiting.copies > maxCopies {
		s.waiting.last-- // the caller may still write to it, but it gets no turn
	}
	return copied
}

// vars returns the variables that describe the current packet.
func (s *Switch) vars() []uint64 { return s.machine.Vars[:s.program.lowered.Vars] }

// resetMetadata gives a copy only the metadata of the original that a field list names.
func (s *Switch) resetMetadata(vars, original []uint64, list, instanceType uint64) {
	for _, v := range s.program.lowered.Metadata {
		vars[v] = 0
	}
	for _, v := range s.program.lowered.FieldLists[list] {
		vars[v] = original[v]
	}
	vars[lower.InstanceType] = instanceType
}

// replicate sends the current packet to egress once for each member of a group.
func (s *Switch) replicate(group entity.Group, head []byte, length int) {
	for _, r := range group.Replicas {
		vars := s.enqueue(lower.Egress, s.vars(), head, length)
		vars[lower.OutputPort], vars[lower.ReplicaID] = r.Port, r.Instance
		vars[lower.RecirculateList], vars[lower.Truncation] = 0, math.MaxUint64
		if group.MaxBytes > 0 {
			vars[lower.Truncation] = uint64(group.MaxBytes)
		}
	}
}

// clone makes the clones that the current packet asked for.
func (s *Switch) clone(instanceType uint64, head []byte, length int) {
	vars := s.vars()
	if vars[lower.CloneSession] == 0 {
		return
	}
	session := s.store.CloneSession(vars[lower.CloneSession] - lower.CloneRequested)
	s.original = append(s.original[:0], vars...)
	if instanceType == ingressClone { // it is the packet as it arrived
		s.machine.Run(int(lower.Reparse), head)
		vars[lower.Length] = vars[lower.ArrivalLength]
	}
	s.resetMetadata(vars, s.original, s.original[lower.CloneList], instanceType)
	s.replicate(session, head, length)
	copy(vars, s.original)
}

// afterIngress does what simple_switch does between ingress and egress, in the same order.
func (s *Switch) afterIngress(head []byte, length int) {
	s.clone(ingressClone, head, length)
	switch vars := s.vars(); {
	case vars[lower.ResubmitList] != 0:
		s.resetMetadata(s.enqueue(lower.Reenter, vars, head, length), vars, vars[lower.ResubmitList], resubmitted)
	case vars[lower.MulticastGroup] != 0:
		vars[lower.InstanceType] = replicated
		s.replicate(s.store.MulticastGroup(vars[lower.MulticastGroup]), head, length)
	case vars[lower.EgressSpec] != vars[lower.DropPort]:
		vars[lower.InstanceType], vars[lower.OutputPort] = normal, vars[lower.EgressSpec]
		s.enqueue(lower.Egress, vars, head, length)
	}
}

// afterEgress does what simple_switch does after egress, in the same order.
func (s *Switch) afterEgress(head []byte, length int) {
	s.clone(egressClone, head, length)
	vars, missing := s.vars(), length-len(head)
	if vars[lower.EgressSpec] == vars[lower.DropPort] {
		return
	}
	s.original = append(s.original[:0], vars...)
	s.machine.Run(int(lower.Deparse), head)
	list := s.original[lower.RecirculateList]
	if list == 0 {
		s.transmit(s.deparsed(), missing)
		return
	}
	vars[lower.Truncation] = math.MaxUint64
	head, length = s.truncated(s.deparsed(), missing)
	vars = s.enqueue(lower.Reenter, s.original, head, length)
	s.resetMetadata(vars, s.original, list, recirculated)
	vars[lower.ArrivalLength], vars[lower.Available] = uint64(length), uint64(len(head))
}
