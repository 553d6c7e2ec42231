// Package examples holds the example network files, so that p4ctl has them wherever it is installed.
package examples

import (
	"embed"
	"io/fs"
	"strings"
)

const extension = ".yaml"

//go:embed *.yaml
var files embed.FS

// Names lists the examples in alphabetical order.
func Names() []string {
	names, _ := fs.Glob(files, "*"+extension) // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, extension)
	}
	return names
}

// Text is the network file of that name, with or without ".yaml".
func Text(name string) (text []byte, found bool) {
	text, err := files.ReadFile(strings.TrimSuffix(name, extension) + extension)
	return text, err == nil
}
