package embedded

import (
	"math"
	"time"

	"p4fair/bmv2/embedded/internal/lower"
	"p4fair/bmv2/embedded/internal/vm"
	"p4fair/internal/shortcut"
)

const _ uint = shortcut.Overrun - vm.Overrun // a frame leaves room for all that a machine reads

func init() {
	shortcut.Of = func(device any) shortcut.Switch {
		s := device.(*Switch)
		return shortcut.Switch{Forward: s.forwarder(), Trace: s.machine.Trace}
	}
}

//go:noinline // or nothing would be inlined in the copy of its function
func (s *Switch) forwarder() func(now time.Duration, port int, f *shortcut.Frame) int {
	const receive = int(lower.Receive)
	m, v1model, cpuPort := s.machine, !s.program.lowered.TNA, uint64(s.config.CPUPort)
	return func(now time.Duration, port int, f *shortcut.Frame) int {
		if !v1model || f.Spilled() || !m.CanEnter(receive, int(f.Start)) {
			s.ReceiveHead(port, f.Head(), int(f.Length))
			return shortcut.ByCallbacks
		}
		admit(m, now, port, int(f.End-f.Start), int(f.Length))
		progress := m.Enter(receive, &f.Space[f.Start])
		if progress.Exited(int32(lower.Deparsed)) && m.Vars[lower.OutputPort] != cpuPort && m.Vars[lower.Truncation] == math.MaxUint64 {
			return moved(m, f)
		}
		return s.finishInPlace(progress, f)
	}
}

// moved has a frame start where the deparser has ended, and returns its port.
func moved(m *vm.Machine, f *shortcut.Frame) int {
	by := int16(m.Vars[lower.Cursor])
	f.Start, f.Length = f.Start+by, f.Length-int32(by)
	return int(m.Vars[lower.OutputPort])
}

func (s *Switch) finishInPlace(progress vm.Progress, f *shortcut.Frame) int {
	m := s.machine
	exit, ok := m.Finish(progress, f.Space[:], int(f.Start), int(f.End))
	if !ok {
		s.ReceiveHead(int(m.Vars[lower.ArrivalPort]), f.Head(), int(f.Length))
		return shortcut.ByCallbacks
	}
	verdict := lower.Verdict(exit)
	if s.busy = true; verdict == lower.Deparsed {
		moved(m, f)
		s.transmit(f.Head(), int(f.Length)-len(f.Head()))
		verdict = lower.Dropped // nothing is left to do
	}
	s.conclude(verdict, f.Head(), int(f.Length))
	return shortcut.ByCallbacks
}
