package differential

import (
	"encoding/json"
	"fmt"
	"testing"

	"p4fair/bmv2/embedded/internal/workload"
)

// Two switches agree on drops that depend on time only if they agree on the time. So BMv2 gets the
// program with a prologue, which takes its clock from a register. A marker, longer than any test packet,
// bypasses the program: it moves that clock on by 2^(length - markerBytes) - 1 microseconds and leaves
// by markerPort, which also shows that the packet before it has been through ingress.
const (
	markerBytes = 1700
	markerPort  = workload.Ports + 1
)

type object = map[string]any

func field(name string) object {
	return object{"type": "field", "value": []string{"standard_metadata", name}}
}

func number(n int) object { return object{"type": "hexstr", "value": fmt.Sprintf("%#x", n)} }

func operation(left any, op string, right any) object {
	return object{"type": "expression", "value": object{"op": op, "left": left, "right": right}}
}

func primitive(op string, args ...any) object { return object{"op": op, "parameters": args} }

func assign(dst, expression any) object {
	return primitive("assign", dst, object{"type": "expression", "value": expression})
}

var clock = field("ingress_global_timestamp")

func edit(t testing.TB, text []byte, change func(program object)) []byte {
	t.Helper()
	var program object
	check(t, json.Unmarshal(text, &program))
	change(program)
	text, err := json.Marshal(program)
	check(t, err)
	return text
}

func add(parent object, list string, elements ...any) {
	parent[list] = append(parent[list].([]any), elements...)
}

// scriptClock adds the prologue.
func scriptClock(program object) {
	id := 1 << 20
	newID := func() int { id++; return id }
	statement := func(pipeline object, name string, next any, primitives ...any) {
		action := newID()
		add(program, "actions", object{"name": name, "id": action, "runtime_data": []any{}, "primitives": primitives})
		add(pipeline, "tables", object{
			"name": name, "id": newID(), "key": []any{}, "match_type": "exact", "type": "simple", "max_size": 1,
			"with_counters": false, "support_timeout": false, "action_ids": []any{action}, "actions": []any{name},
			"base_default_next": next, "next_tables": object{name: next},
			"default_entry": object{"action_id": action, "action_const": true, "action_data": []any{}, "action_entry_const": true},
		})
	}
	isMarker := func(pipeline object, name string, yes any) {
		add(pipeline, "conditionals", object{
			"name": name, "id": newID(), "expression": operation(field("packet_length"), ">=", number(markerBytes)),
			"true_next": yes, "false_next": pipeline["init_table"],
		})
		pipeline["init_table"] = name
	}
	ingress, egress := program["pipelines"].([]any)[0].(object), program["pipelines"].([]any)[1].(object)
	register := object{"type": "register_array", "value": "test_clock"}
	add(program, "register_arrays", object{"name": "test_clock", "id": newID(), "size": 1, "bitwidth": workload.MaxPause + 1})
	pause := operation(operation(number(1), "<<", operation(field("packet_length"), "-", number(markerBytes))), "-", number(1))
	statement(ingress, "test_pause", nil,
		assign(clock, operation(clock, "+", pause)),
		primitive("register_write", register, number(0), clock),
		primitive("assign", field("egress_spec"), number(markerPort)))
	isMarker(ingress, "test_ingress_marker", "test_pause")
	statement(ingress, "test_tell_time", "test_ingress_marker", primitive("register_read", clock, register, number(0)))
	ingress["init_table"] = "test_tell_time"
	isMarker(egress, "test_egress_marker", nil)
}

// scriptDice makes each random number a hash of the time, since BMv2's generator cannot be seeded.
func scriptDice(program object) {
	for _, action := range program["actions"].([]any) {
		calls := action.(object)["primitives"].([]any)
		for i, call := range calls {
			if call.(object)["op"] != "modify_field_rng_uniform" {
				continue
			}
			args := call.(object)["parameters"].([]any)
			hash := operation(operation(clock, "*", number(0x1e3779b1)), "&", number(0x7fffffff))
			span := operation(operation(operation(args[2], "-", args[1]), "&", number(0xffffffff)), "+", number(1))
			calls[i] = assign(args[0], operation(args[1], "+", operation(operation(hash, "*", span), ">>", number(31))))
		}
	}
}
