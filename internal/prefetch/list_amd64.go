package prefetch

// list asks for the lines at so many distances from an address. No address can fault.
//
//go:noescape
func list(address uintptr, distances *int32, count int)
