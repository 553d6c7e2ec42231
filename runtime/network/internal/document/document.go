// Package document reads YAML as people write it, and collects what is wrong with it.
//
// A reader walks the document from its root. Asking a value for something that it is not
// records a fault and gives a harmless answer, so one pass finds every fault in a file.
package document

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Fault is one thing that is wrong in a document.
type Fault struct {
	Line  int    // 0 when the fault belongs to no line
	Key   string // the way to the value: "links[2].rate"
	Value string
	Cause string
}

// Document is one YAML document and the faults found in it so far.
type Document struct {
	Faults []Fault
	root   *yaml.Node
}

// Parse reads the text. When it is not YAML, the document has a fault and no root.
func Parse(text []byte) *Document {
	d := &Document{}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var node yaml.Node
	switch err := decoder.Decode(&node); {
	case errors.Is(err, io.EOF):
		d.Faults = append(d.Faults, Fault{Line: 1, Cause: "the file is empty"})
	case err != nil:
		fault := Fault{Cause: strings.TrimPrefix(err.Error(), "yaml: ")}
		if m := regexp.MustCompile(`^line (\d+): (.*)`).FindStringSubmatch(fault.Cause); m != nil {
			fault.Line, _ = strconv.Atoi(m[1])
			fault.Cause = m[2]
		}
		d.Faults = append(d.Faults, fault)
	default:
		d.root = node.Content[0]
	}
	return d
}

// Root is the document's top value, or nil if the text could not be read.
func (d *Document) Root() *Value {
	if d.root == nil {
		return nil
	}
	return &Value{document: d, node: d.root, line: d.root.Line}
}
