package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// startingHeap is about what a simulation allocates while it compiles the P4 program.
const startingHeap = 64 << 20

// prepareHeap spares a short simulation a quarter of its time: ten thousand page faults, and
// collections that find little to free. From the first collection on, Go's own pace holds.
func prepareHeap() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(-1)
	adviseHugePages(make([]byte, startingHeap)) // the advice stays with the addresses, which Go uses again
	runtime.GC()

	const live = 6 << 20 // by now, with the global variables
	debug.SetGCPercent(100 * startingHeap / live)
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
