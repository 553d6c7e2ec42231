package pipeline

import (
	"bytes"
	"strings"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"
)

func TestAppendUpdateIsUpdateOnTheWire(t *testing.T) {
	// Another compiler may number a table's keys and an action's parameters as it likes.
	renumbered := &Program{info: proto.CloneOf(Builtin().info)}
	for i, table := range renumbered.info.GetTables() {
		table.MatchFields[0].Id += uint32(i % 2 * 200)
	}
	for i, action := range renumbered.info.GetActions() {
		for _, param := range action.GetParams() {
			param.Id += uint32(i % 2 * 200)
		}
	}
	if err := renumbered.bind(renumbered.info); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		p := Builtin()
		if rapid.Bool().Draw(t, "renumbered") {
			p = renumbered
		}
		e := table(rapid.IntRange(0, len(tables)-1).Draw(t, "table")).entry(
			rapid.Uint32().Draw(t, "key"),
			action(rapid.IntRange(0, len(actions)-1).Draw(t, "action")),
			rapid.SliceOfN(rapid.Uint64(), maxParams, maxParams).Draw(t, "params")...)
		e.Owner = strings.Repeat("x", rapid.SampledFrom([]int{0, 0, 1, 127, 128, 20_000}).Draw(t, "owner's length"))
		kind := p4v1.Update_Type(rapid.Int32Range(1, 3).Draw(t, "kind"))

		encoded, err := p.AppendUpdate([]byte("kept"), kind, e)
		encoded, kept := bytes.CutPrefix(encoded, []byte("kept"))
		got := new(p4v1.Update)
		if err == nil {
			err = proto.Unmarshal(encoded, got)
		}
		if want := p.Update(kind, e); err != nil || !kept || !proto.Equal(got, want) {
			t.Fatalf("got %v, error %v; want %v", got, err, want)
		}
	})
}
