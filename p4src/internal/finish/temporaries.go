package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// shareTemporaries gives the compiler's temporaries the same few fields in every action. BMv2
// zeroes every scalar for every packet, and p4c makes hundreds that live for one statement, which
// costs BMv2 as much time as the whole pipeline does.
func shareTemporaries(program map[string]any) {
	var scalars map[string]any
	for _, header := range objects(program["header_types"]) {
		if strings.HasPrefix(header["name"].(string), "scalars") {
			scalars = header
		}
	}
	local := localTemporaries(program)
	widths := map[string]any{}
	var fields []any
	for _, field := range scalars["fields"].([]any) {
		if field := field.([]any); local[field[0].(string)] && field[2] == false {
			widths[field[0].(string)] = field[1]
		} else {
			fields = append(fields, field)
		}
	}

	shared := map[string]any{}
	for _, action := range objects(program["actions"]) {
		rename(objects(action["primitives"]), widths, shared)
	}
	for _, name := range slices.Sorted(maps.Keys(shared)) {
		fields = append(fields, []any{name, shared[name], false})
	}
	scalars["fields"] = padToBytes(fields)
}

// localTemporaries are those that only actions use, and that each writes before it reads them.
func localTemporaries(program map[string]any) map[string]bool {
	local, escapes := map[string]bool{}, map[string]bool{}
	for section, content := range program {
		if section != "actions" {
			for _, use := range scalarUses(content) {
				escapes[use[1].(string)] = true
			}
		}
	}
	for _, action := range objects(program["actions"]) {
		written, branches := map[string]bool{}, false
		for _, primitive := range objects(action["primitives"]) {
			op, uses := primitive["op"].(string), scalarUses(primitive)
			branches = branches || strings.HasPrefix(op, "_jump")
			target := ""
			if params := objects(primitive["parameters"]); op == "assign" && !branches && len(scalarUses(params[0])) == 1 {
				target, uses = uses[0][1].(string), uses[1:]
			}
			for _, use := range uses {
				if name := use[1].(string); !written[name] {
					escapes[name] = true
				}
			}
			written[target] = true
			local[target] = strings.HasPrefix(target, "tmp")
		}
	}
	maps.DeleteFunc(local, func(name string, _ bool) bool { return escapes[name] })
	return local
}

// rename moves each temporary of one action to the first shared field of its width that is free.
func rename(primitives []map[string]any, widths, shared map[string]any) {
	lastUse := map[string]int{}
	for i, primitive := range primitives {
		for _, use := range scalarUses(primitive) {
			lastUse[use[1].(string)] = i
		}
	}
	renamed, busyUntil := map[string]string{}, map[string]int{}
	for i, primitive := range primitives {
		for _, use := range scalarUses(primitive) {
			name := use[1].(string)
			width, ok := widths[name]
			if !ok {
				continue
			}
			for n := 0; renamed[name] == ""; n++ {
				field := fmt.Sprintf("tmp_bit%v_%d", width, n)
				if until, taken := busyUntil[field]; !taken || until < i {
					renamed[name], busyUntil[field], shared[field] = field, lastUse[name], width
				}
			}
			use[1] = renamed[name]
		}
	}
}

// padToBytes ends the fields with padding that makes them whole bytes, as BMv2 wants.
func padToBytes(fields []any) []any {
	fields = slices.DeleteFunc(fields, func(field any) bool {
		return strings.HasPrefix(field.([]any)[0].(string), "_padding")
	})
	bits := 0.0
	for _, field := range fields {
		bits += field.([]any)[1].(float64)
	}
	if odd := int(bits) % 8; odd != 0 {
		fields = append(fields, []any{"_padding", 8 - odd, false})
	}
	return fields
}

// scalarUses lists the ["scalars", name] pairs under a node; a primitive's come in the order of
// its parameters. Changing a pair changes the program.
func scalarUses(node any) (uses [][]any) {
	switch node := node.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(node)) {
			uses = append(uses, scalarUses(node[key])...)
		}
	case []any:
		if len(node) == 2 && node[0] == "scalars" {
			return [][]any{node}
		}
		for _, child := range node {
			uses = append(uses, scalarUses(child)...)
		}
	}
	return uses
}

func objects(list any) (all []map[string]any) {
	elements, _ := list.([]any)
	for _, element := range elements {
		if object, ok := element.(map[string]any); ok {
			all = append(all, object)
		}
	}
	return all
}
