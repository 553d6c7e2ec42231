//go:build unix

package vm

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// reserve returns zeros that take memory only where they are written, or nil. They are good while the lease is held.
func reserve(cells uint64) ([]uint64, *lease) {
	memory, err := unix.Mmap(-1, 0, int(cells*wordBytes), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil
	}
	held := new(lease)
	runtime.AddCleanup(held, func(memory []byte) { _ = unix.Munmap(memory) }, memory)
	return unsafe.Slice((*uint64)(unsafe.Pointer(&memory[0])), cells), held
}
