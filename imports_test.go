package p4fair_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// mayImport lists, for each top folder, the others that its packages may import.
var mayImport = map[string][]string{
	"cmd":        {"internal", "bmv2", "runtime", "algorithms", "examples"},
	"internal":   {"bmv2", "runtime", "algorithms", "examples"},
	"bmv2":       {"internal", "runtime", "algorithms"},
	"runtime":    {"algorithms", "p4src"},
	"algorithms": nil,
	"p4src":      nil,
	"examples":   nil,
}

// inputOutput is what the mathematics has no use for.
var inputOutput = []string{"os", "net", "io", "bufio", "log"}

func TestImportsPointOneWay(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	top := func(path string) string {
		folder, _, _ := strings.Cut(strings.TrimPrefix(path, "p4fair/"), "/")
		return folder
	}
	checked := 0
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		for _, imported := range paths[1:] {
			from, to, ours := top(paths[0]), top(imported), strings.HasPrefix(imported, "p4fair/")
			if ours && to != from && !slices.Contains(mayImport[from], to) || from == "algorithms" && slices.Contains(inputOutput, to) {
				t.Errorf("%s imports %s", paths[0], imported)
			}
			checked++
		}
	}
	if checked == 0 {
		t.Error("go list gave no imports")
	}
}
