// Package stamp ties the compiled program to the source that it came from.
package stamp

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
)

// File is where the stamp is kept, inside the source folder.
const File = "compiled/source.sha256"

// Of hashes the v1model program's source files, whatever line ends a checkout gave them.
func Of(source fs.FS) (string, error) {
	hash := sha256.New()
	for _, pattern := range []string{"*.p4", "shared/*.p4"} {
		names, err := fs.Glob(source, pattern)
		if err != nil {
			return "", err
		}
		for _, name := range names {
			text, err := fs.ReadFile(source, name)
			if err != nil {
				return "", err
			}
			text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
			hash.Write(fmt.Appendf(nil, "%s %d\n%s", name, len(text), text))
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}
