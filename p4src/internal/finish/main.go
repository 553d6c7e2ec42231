// Command finish readies p4c's output for committing. Run in the source folder, it strips the
// source paths from the JSON, so that it is the same on every machine, cuts its scalars
// down, and stamps it.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"

	"p4fair/p4src/internal/stamp"
)

const programFile = "compiled/p4fair.json"

func main() {
	if err := finish(); err != nil {
		fmt.Fprintln(os.Stderr, "finish:", err)
		os.Exit(1)
	}
}

func finish() error {
	text, err := os.ReadFile(programFile)
	if err != nil {
		return err
	}
	var program map[string]any
	if err := json.Unmarshal(text, &program); err != nil {
		return fmt.Errorf("%s: %w", programFile, err)
	}
	stripSources(program)
	shareTemporaries(program)
	program["program"] = "p4fair.p4"

	var out bytes.Buffer
	if err := writeByElement(&out, program); err != nil {
		return err
	}
	if err := os.WriteFile(programFile, out.Bytes(), 0o644); err != nil {
		return err
	}
	sum, err := stamp.Of(os.DirFS("."))
	if err != nil {
		return err
	}
	return os.WriteFile(stamp.File, []byte(sum+"\n"), 0o644)
}

func stripSources(node any) {
	switch node := node.(type) {
	case map[string]any:
		delete(node, "source_info")
		for _, child := range node {
			stripSources(child)
		}
	case []any:
		for _, child := range node {
			stripSources(child)
		}
	}
}

// writeByElement gives each top-level list's elements a line of their own: a fifth of the size of
// indented JSON, and still fit for a diff.
func writeByElement(out *bytes.Buffer, program map[string]any) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	opening := "{"
	for _, key := range slices.Sorted(maps.Keys(program)) {
		fmt.Fprintf(out, "%s%q:", opening, key)
		opening = ","
		list, _ := program[key].([]any)
		if len(list) == 0 {
			if err := encoder.Encode(program[key]); err != nil {
				return err
			}
			continue
		}
		separator := "[\n "
		for _, element := range list {
			out.WriteString(separator)
			separator = ","
			if err := encoder.Encode(element); err != nil {
				return err
			}
		}
		out.WriteString("]\n")
	}
	out.WriteString("}\n")
	return nil
}
