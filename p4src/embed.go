// Package p4src holds the P4 program and embeds its compiled form, so that users need p4c only
// to change it.
package p4src

import (
	"embed"
	"io/fs"
)

//go:embed compiled/p4fair.json compiled/p4fair.p4info.txtpb
var files embed.FS

// Compiled is a folder with the program's BMv2 JSON and its P4Info.
func Compiled() fs.FS {
	folder, err := fs.Sub(files, "compiled")
	if err != nil {
		panic(err) // the name is a constant, and a valid one
	}
	return folder
}
