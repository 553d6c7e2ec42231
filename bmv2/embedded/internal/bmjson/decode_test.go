package bmjson

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestDecodingAgreesWithPackageJSON(t *testing.T) {
	type sample struct {
		Name  string
		Size  uint16 `json:"max_size"`
		Const *bool
		Pair  [2]string
		Next  map[string]string
		Rows  [][]int32
	}
	const whole = `{"name": "a\"\u0062", "max_size": 6553, "const": false, "pair": ["h", "f"], "other": [1.5e3, {"k": null}, true],
		"next": {"x": null, "y": "z"}, "rows": [[-1, 0], []]}`
	pieces := rapid.SampledFrom([]string{"", "", ",", ":", "[", "]", "{", "}", `"`, `\`, "0", "7", "-", ".", "e", " ", "\n", "\x00", "null"})
	rapid.Check(t, func(t *rapid.T) {
		for range 20 {
			at, cut := rapid.IntRange(0, len(whole)).Draw(t, "at"), rapid.IntRange(0, 2).Draw(t, "cut")
			text := slices.Concat([]byte(whole[:at]), []byte(pieces.Draw(t, "piece")), []byte(whole[min(at+cut, len(whole)):]))
			var got, want sample
			err, wantErr := decode(text, &got), json.Unmarshal(text, &want)
			if (err == nil) != (wantErr == nil) || err == nil && !cmp.Equal(got, want) {
				t.Fatalf("%s\n got %+v, %v\nwant %+v, %v", text, got, err, want, wantErr)
			}
		}
	})
}

func TestAFaultNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"actions\": [{\"id\": \"x\"}]}":           `line 2: expected a value of type int, not "\"x\"}]}"`,
		"{\"actions\":\n\n[":                           `line 3: expected '{', but the text ends`,
		`{"other":` + strings.Repeat("[", 2*deepest):   "line 1: it nests more than 10000 deep",
		`{"register_arrays": [{"initial": "0xzero"}]}`: `line 1: "0xzero" is not a hexadecimal number`,
	} {
		if _, err := Parse([]byte(text)); err == nil || err.Error() != "not BMv2 JSON: "+want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
