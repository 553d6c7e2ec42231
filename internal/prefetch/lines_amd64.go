package prefetch

import "unsafe"

// lines asks for the cache lines that hold so many bytes from start.
//
//go:noescape
func lines(start unsafe.Pointer, bytes uintptr)
