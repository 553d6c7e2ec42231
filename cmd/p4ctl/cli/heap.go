package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// delayFirstCollection is for a simulation, which begins by compiling the P4 program: several
// collections would find little to free. From the first on, Go's own pace holds.
func delayFirstCollection() {
	const percent = 1000 // with the global variables, about 60 MB
	if os.Getenv("GOGC") == "" {
		runtime.AddCleanup(new(*int), func(usual int) { debug.SetGCPercent(usual) }, debug.SetGCPercent(percent))
	}
}
