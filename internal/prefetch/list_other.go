//go:build !amd64

package prefetch

func list(uintptr, *int32, int) {}
