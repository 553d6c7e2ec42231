package pipeline

import (
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"
)

func TestAppendUpdateIsUpdateOnTheWire(t *testing.T) {
	p := Builtin()
	rapid.Check(t, func(t *rapid.T) {
		e := table(rapid.IntRange(0, len(tables)-1).Draw(t, "table")).entry(
			rapid.Uint32().Draw(t, "key"),
			action(rapid.IntRange(0, len(actions)-1).Draw(t, "action")),
			rapid.SliceOfN(rapid.Uint64(), maxParams, maxParams).Draw(t, "params")...)
		kind := p4v1.Update_Type(rapid.Int32Range(1, 3).Draw(t, "kind"))

		encoded, err := p.AppendUpdate(nil, kind, e)
		got := new(p4v1.Update)
		if err == nil {
			err = proto.Unmarshal(encoded, got)
		}
		if want := p.Update(kind, e); err != nil || !proto.Equal(got, want) {
			t.Fatalf("got %v, error %v; want %v", got, err, want)
		}
	})
}
