package p4src

import (
	"bytes"
	"io/fs"
	"os"
	"strings"
	"testing"

	"p4fair/p4src/internal/stamp"
)

func TestCompiledFormIsCurrent(t *testing.T) {
	want, err := stamp.Of(os.DirFS("."))
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile(stamp.File)
	if err != nil {
		t.Fatal(err)
	}
	if strings.TrimSpace(string(got)) != want {
		t.Error("the P4 source has changed since it was compiled: run `make p4`")
	}
}

func TestCompiledFormNamesNoSourcePath(t *testing.T) {
	program, err := fs.ReadFile(Compiled(), "p4fair.json")
	if err != nil {
		t.Fatal(err)
	}
	if got := bytes.Count(program, []byte(".p4")); got != 1 {
		t.Errorf("the JSON names %d source files, want only the program's own name", got)
	}
}
