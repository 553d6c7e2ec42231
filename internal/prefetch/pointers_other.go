//go:build !amd64

package prefetch

import "unsafe"

func pointers(unsafe.Pointer, int, uintptr) {}
