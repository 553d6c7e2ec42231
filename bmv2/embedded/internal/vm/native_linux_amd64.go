//go:build !purego

package vm

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"

	"p4fair/bmv2/embedded/internal/table"
)

// native is Code as machine code. It does the job of Machine.interpret, under the same contract:
// it runs up to an instruction that needs Go, and returns its place. It never calls, loops
// without bound, allocates or writes a pointer, so Go's runtime need not know of it.
type native struct {
	memory  []byte
	offsets []int32 // in memory, of each instruction that can be entered
}

// newNative returns nil on a system that forbids generated code.
func newNative(c *Code) *native {
	code, offsets := generate(c)
	memory, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return nil
	}
	n := &native{memory, offsets}
	runtime.AddCleanup(n, func(memory []byte) { _ = unix.Munmap(memory) }, memory)
	copy(memory, code)
	if unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC) != nil {
		return nil
	}
	return n
}

func (n *native) run(m *Machine, pc int) int {
	pc = enter(&n.memory[n.offsets[pc]], &m.Vars[0], &m.buffer[0], &m.found, unsafe.SliceData(m.data),
		unsafe.SliceData(m.Cells.arrays), &m.Cells.pages[0], unsafe.SliceData(m.Tables))
	runtime.KeepAlive(n)
	return pc
}

//go:noescape
func enter(code *byte, vars *uint64, packet *byte, found *found, data *uint64, arrays *array, pages *uint64, tables *table.Table) int
