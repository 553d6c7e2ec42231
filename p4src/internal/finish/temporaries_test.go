package main

import (
	"encoding/json"
	"fmt"
	"testing"
)

func TestShareTemporaries(t *testing.T) {
	field := func(name string) string { return `{"type": "field", "value": ["scalars", "` + name + `"]}` }
	assign := func(to, from string) string {
		return `{"op": "assign", "parameters": [` + field(to) + `, ` + field(from) + `]}`
	}
	var program map[string]any
	if err := json.Unmarshal([]byte(`{
		"header_types": [{"name": "scalars_0", "fields": [["x", 4, false], ["tmp_1", 8, false], ["tmp_2", 8, false],
			["tmp_3", 8, false], ["tmp_carried", 8, false], ["tmp_tested", 1, false], ["_padding_0", 3, false]]}],
		"actions": [
			{"primitives": [`+assign("tmp_1", "x")+`, `+assign("tmp_2", "x")+`, `+assign("x", "tmp_1")+`,
				`+assign("tmp_3", "tmp_2")+`, `+assign("tmp_carried", "tmp_3")+`, `+assign("tmp_tested", "x")+`]},
			{"primitives": [`+assign("x", "tmp_carried")+`]}],
		"pipelines": [{"conditionals": [{"expression": `+field("tmp_tested")+`}]}]
	}`), &program); err != nil {
		t.Fatal(err)
	}

	shareTemporaries(program)

	var names []any
	for _, use := range scalarUses(program["actions"]) {
		names = append(names, use[1])
	}
	want := "[tmp_bit8_0 x tmp_bit8_1 x x tmp_bit8_0 tmp_bit8_0 tmp_bit8_1 tmp_carried tmp_bit8_0 tmp_tested x x tmp_carried]"
	if got := fmt.Sprint(names); got != want {
		t.Errorf("the actions use\n%s, want\n%s", got, want)
	}
	want = "[[x 4 false] [tmp_carried 8 false] [tmp_tested 1 false] [tmp_bit8_0 8 false] [tmp_bit8_1 8 false] [_padding 3 false]]"
	if got := fmt.Sprint(objects(program["header_types"])[0]["fields"]); got != want {
		t.Errorf("the scalars are\n%s, want\n%s", got, want)
	}
}
