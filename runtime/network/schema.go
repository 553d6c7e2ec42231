package network

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"p4fair/algorithms/units"
)

//go:embed network.schema.json
var schemaText []byte

type object = map[string]any

// Schema is the JSON Schema of a network file with these policies, ready to be marshalled.
// It describes the usual spelling of each key and keyword; Parse also takes others.
func Schema(policies map[string][]Knob) map[string]any {
	var schema object
	if err := json.Unmarshal(schemaText, &schema); err != nil {
		panic(fmt.Sprintf("the embedded schema is not JSON: %v", err))
	}
	tuning := object{}
	for policy, knobs := range policies {
		properties := object{}
		for _, knob := range knobs {
			properties[knob.Name] = knob.schema()
		}
		tuning[policy] = object{"type": "object", "properties": properties, "additionalProperties": false}
	}
	definitions := schema["definitions"].(object)
	definitions["policy"] = object{"enum": slices.Sorted(maps.Keys(policies))}
	definitions["tuning"] = object{"type": "object", "properties": tuning, "additionalProperties": false}
	return schema
}

func (k Knob) schema() object {
	schema := object{"description": k.Doc}
	switch k.Kind {
	case NumberKnob, CountKnob:
		schema["type"], schema["default"], schema["minimum"] = "number", k.Default, k.Min
		if k.Kind == CountKnob {
			schema["type"] = "integer"
		}
		if !math.IsInf(k.Max, 0) {
			schema["maximum"] = k.Max
		}
	case TimeKnob:
		schema["allOf"], schema["default"] = []object{{"$ref": "#/definitions/time"}}, formatDuration(seconds(k.Default))
	case RateKnob:
		schema["allOf"], schema["default"] = []object{{"$ref": "#/definitions/rate"}}, units.Rate(k.Default).String()
	case ChoiceKnob:
		schema["enum"], schema["default"] = k.Choices, k.Choices[int(k.Default)]
	}
	return schema
}
