// Package parallel spreads the independent parts of a control round over the cores. No goroutine
// outlives a call, and the parts share nothing that they change, so the outcome is the same on any number of cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// worthSharing is the hops whose work pays for waking another core.
const worthSharing = 2000

// Each calls do for every number below parts. Together they concern so many hops of LSPs.
func Each(parts, hops int, do func(part int)) { EachThen(parts, hops, do, func(int) {}) }

// EachThen is Each, and hands each part that is done to then: in order, on the caller's goroutine,
// and while other cores go on with later parts.
func EachThen(parts, hops int, do, then func(part int)) {
	if hops < worthSharing || parts == 1 || runtime.GOMAXPROCS(0) == 1 {
		for part := range parts {
			do(part)
			then(part)
		}
		return
	}
	var taken atomic.Int64
	done := make([]atomic.Bool, parts)
	doOne := func() bool {
		part := int(taken.Add(1)) - 1
		if part < parts {
			do(part)
			done[part].Store(true)
		}
		return part < parts
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), parts) - 1 {
		helpers.Go(func() {
			for doOne() {
			}
		})
	}
	for part := range parts {
		for !done[part].Load() {
			if !doOne() {
				helpers.Wait()
			}
		}
		then(part)
	}
	helpers.Wait()
}

// Chunks is Each for items that are too small to hand out one by one.
func Chunks[T any](items []T, hops int, do func(chunk []T)) {
	const atOnce = 512
	Each((len(items)+atOnce-1)/atOnce, hops, func(part int) {
		do(items[part*atOnce : min((part+1)*atOnce, len(items))])
	})
}
