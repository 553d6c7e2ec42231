package prefetch

import "unsafe"

// pointers asks for so many bytes at each of a list of addresses.
//
//go:noescape
func pointers(list unsafe.Pointer, count int, bytes uintptr)
