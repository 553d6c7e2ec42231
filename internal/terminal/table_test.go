package terminal

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTableAlignsWideNamesAndDisarmsControls(t *testing.T) {
	table := NewTable("Name", ">Rate", "Note")
	table.Row("東京", "7.5", "")
	table.Row("a\x1b[2J\n", "12.25", "\u202eevil")
	table.Mark(1, Bad)
	var out strings.Builder
	page := NewPage(&out)
	page.Table(table)
	page.Line(Strong, "bell%s", "\a")
	if err := page.Close(); err != nil {
		t.Fatal(err)
	}
	want := `Name         Rate  Note
東京          7.5
a\x1b[2J\n  12.25  \u202eevil
bell\a
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
}
