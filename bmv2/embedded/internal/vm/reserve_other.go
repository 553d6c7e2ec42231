//go:build !unix

package vm

func reserve(uint64) ([]uint64, *lease) { return nil, nil }
