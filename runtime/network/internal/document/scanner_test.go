package document

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"p4fair/runtime/textfile"
)

// everyday is what the scanner must read by itself: the styles of people, PyYAML and JSON writers.
var everyday = []string{
	"a: 1\nb:\n  c: [x, y z, {k: v}]  # why\n  d:\n",
	"---\n# head\nlinks:\n- between:\n  - a\n  - b\n  rate: 20 Mbit/s\n- {between: [b,\n    c], rate: 1.5G}\n...\n",
	"{\n\t\"a\": [1, -2.5e3, null, \"null\"],\n\t\"b\":{\"c\":\"Z\\u00fcrich \\\"x\\\"\"}, \"d\": {}\n}",
	"x: &terms {weight: 2}\ny: &block\n  k: v\nz:\n  - {<<: *terms, at: &n 'it'}\n  - *block\n  - - a\n    - *n\n  -\n",
	"pe1: {address: localhost:9559}\nZürich: a#b\n'q' : ~",
}

// agrees holds the scanner to the library, and reports whether the scanner read the text.
func agrees(t *testing.T, raw []byte) bool {
	t.Helper()
	text, _, err := textfile.Decode(raw)
	if err != nil {
		return false
	}
	s := scanner{text: text}
	got := s.document()
	want, fault := compose(text)
	switch {
	case s.unusual != 0:
		return false
	case (fault == nil) != (s.fault == nil):
		t.Fatalf("%q: the library says %+v, and the scanner %+v", text, fault, s.fault)
	case fault == nil && s.values < 10_000:
		if diff := cmp.Diff(want, got, cmp.AllowUnexported(node{}), cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("%q (-library +scanner):\n%s", text, diff)
		}
	}
	return true
}

func TestScannerReadsEverydayYAML(t *testing.T) {
	for _, text := range everyday {
		if !agrees(t, []byte(text)) {
			t.Errorf("left to the library: %q", text)
		}
	}
	files, _ := filepath.Glob("../../../../examples/*.yaml")
	for _, file := range files {
		raw, err := os.ReadFile(file)
		if err != nil || !agrees(t, raw) {
			t.Errorf("left to the library: %s (%v)", file, err)
		}
	}
}

func FuzzScannerAgreesWithLibrary(f *testing.F) {
	for _, text := range everyday {
		f.Add([]byte(text))
	}
	for _, text := range []string{"a: b\n  c\n", "a: |\n  b\n", "? a\n: b\n", "[a: b]", "{a, b}", "a: !!str 1", "a: 'it''s'", "&a [*a]"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) { agrees(t, raw) })
}
