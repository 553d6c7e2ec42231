package network

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Fault is one thing that is wrong with a network file, or with an option that overrides it.
type Fault struct {
	File  string
	Line  int    // 0 when the fault is an option's, or the whole file's
	Key   string // such as "links[2].rate" or "--duration"
	Value string // as written; empty for a map or a missing key
	Cause string
}

// String is the fault on one line, safe to print: `net.yaml:7: links[2].rate: "20": cause`.
func (f Fault) String() string {
	var parts []string
	switch {
	case f.Line > 0:
		parts = append(parts, fmt.Sprintf("%s:%d", f.File, f.Line))
	case f.File != "":
		parts = append(parts, f.File)
	}
	if f.Key != "" {
		parts = append(parts, shorten(f.Key, 200))
	}
	if f.Value != "" {
		parts = append(parts, strconv.Quote(shorten(f.Value, 100)))
	}
	return printable(strings.Join(append(parts, f.Cause), ": "))
}

// Faults is the error for a wrong file: all that is wrong with it, in the order of its lines.
type Faults []Fault

// Error gives each fault a line.
func (faults Faults) Error() string {
	lines := make([]string, len(faults))
	for i, fault := range faults {
		lines[i] = fault.String()
	}
	return strings.Join(lines, "\n")
}

func shorten(text string, length int) string {
	if len(text) <= length {
		return text
	}
	return strings.ToValidUTF8(text[:length], "") + "..."
}

// printable spells out the characters that would act on a terminal, or hide in it.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}

// listSome joins the first few of many names, and counts the rest.
func listSome(names []string) string {
	const most = 10
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}
