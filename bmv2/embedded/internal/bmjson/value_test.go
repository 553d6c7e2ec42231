package bmjson

import (
	"math/big"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAValueReadsTheSameHoweverItIsWritten(t *testing.T) {
	want := Value{
		Type: "expression", Op: "<<",
		Left:  &Value{Type: "field", Name: "h", Member: `a"b`},
		Right: &Value{Type: "hexstr", Number: Number{big.NewInt(10)}},
	}
	for _, text := range []string{
		`{"type":"expression","value":{"op":"<<","left":{"type":"field","value":["h","a\"b"]},"right":{"type":"hexstr","value":"0x0a"}}}`,
		`{ "value" : { "right": {"value": "0xA", "type": "hexstr"}, "cond": null, "source_info": {"x": [1e3, "]}\\", {}]},
			"left": {"value": [ "\u0068" , "a\"b" ], "type": "field"}, "op": "\u003c<" }, "type": "expression" }`,
		`{"op":"<<","left":["h","a\"b"],"right":"0xa"}`,
	} {
		var got Value
		err := decode([]byte(text), &got)
		if diff := cmp.Diff(want, got, cmp.Comparer(func(a, b Number) bool { return a.Bits(0) == b.Bits(0) })); err != nil || diff != "" {
			t.Errorf("%s: error %v\n%s", text, err, diff)
		}
	}
}
