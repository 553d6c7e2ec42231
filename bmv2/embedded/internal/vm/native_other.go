//go:build !linux || !amd64 || purego

package vm

// native stands for machine code, which is generated only for Linux on amd64.
type native struct{}

func newNative(*Code) *native { return nil }

func (*native) run(m *Machine, pc int) int { return m.interpret(pc) }
