package p4fair_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// order lists the top folders. A package imports only from its own and later ones.
var order = slices.Concat([]string{"cmd", "ptf", "sim", "bmv2", "internal", "runtime", chipFacts, "algorithms"}, speed, []string{"p4src", "examples"})

// chipFacts has a place of its own, since runtime needs it too.
const chipFacts = "internal/tofino"

// speed is all of ours that the mathematics may import.
var speed = []string{"internal/parallel", "internal/prefetch"}

// inputOutput is what the mathematics has no use for.
var inputOutput = []string{"os", "net", "io", "bufio", "log"}

func TestImportsPointOneWay(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	top := func(path string) string {
		path = strings.TrimPrefix(path, "p4fair/")
		if slices.Contains(order, path) {
			return path
		}
		folder, _, _ := strings.Cut(path, "/")
		return folder
	}
	checked := 0
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		for _, imported := range paths[1:] {
			from, to, ours := top(paths[0]), top(imported), strings.HasPrefix(imported, "p4fair/")
			upwards := ours && (!slices.Contains(order, from) || slices.Index(order, to) < slices.Index(order, from))
			if upwards || from == "algorithms" && (ours && to != from && !slices.Contains(speed, to) || slices.Contains(inputOutput, to)) {
				t.Errorf("%s imports %s", paths[0], imported)
			}
			checked++
		}
	}
	if checked == 0 {
		t.Error("go list gave no imports")
	}
}
