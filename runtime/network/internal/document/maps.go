package document

import (
	"iter"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Entries goes through the keys and values of a map whose keys are the user's to choose.
// A null counts as an empty map. A key that comes twice is a fault.
func (v *Value) Entries(want string) iter.Seq2[*Value, *Value] {
	return func(yield func(key, value *Value) bool) {
		seen := make(map[string]int, v.Len())
		v.pairs(want, func(key, value *yaml.Node, merged bool) bool {
			name := strings.TrimSpace(key.Value)
			keyValue := v.child(key, name, 0, key.Line)
			if first, again := seen[name]; again {
				if !merged {
					keyValue.Faultf("given twice; the first is on line %d", first)
				}
				return true
			}
			seen[name] = key.Line
			return yield(keyValue, v.child(value, name, 0, key.Line))
		})
	}
}

// Fields is a map whose keys come from a fixed set.
type Fields struct {
	of      *Value
	keys    []string
	values  []*Value // by position in keys
	excused []string // keys that seem to be there but misspelt, so that their absence is no news
}

// Fields reads a map with the given keys, in any letter case. Other keys are faults, but for
// those at the top that start with "x-": as in Compose files, they give anchors a place to stand.
func (v *Value) Fields(keys []string) Fields {
	f := Fields{of: v, keys: keys, values: make([]*Value, len(keys))}
	if !v.IsMap() && !v.IsNull() {
		v.Mismatch("a map with keys such as " + strings.Join(keys[:min(len(keys), 3)], ", "))
		f.excused = keys
		return f
	}
	v.pairs("", func(key, value *yaml.Node, merged bool) bool {
		name := strings.ToLower(strings.TrimSpace(key.Value))
		switch i := slices.Index(keys, name); {
		case i < 0 && v.parent == nil && strings.HasPrefix(name, "x-"):
		case i < 0:
			f.unknown(v.child(key, key.Value, 0, key.Line), name)
		case f.values[i] == nil:
			f.values[i] = v.child(value, keys[i], 0, key.Line)
		case !merged:
			v.child(key, keys[i], 0, key.Line).Faultf("given twice; the first is on line %d", f.values[i].line)
		}
		return true
	})
	return f
}

func (f *Fields) unknown(key *Value, name string) {
	if before, after, glued := strings.Cut(name, ":"); glued && slices.Contains(f.keys, before) {
		key.Faultf("unknown key; YAML needs a space after the colon, as in %q", before+": "+after)
		f.excused = append(f.excused, before)
		return
	}
	if nearest, ok := Nearest(name, slices.Values(f.keys)); ok {
		key.Faultf("unknown key; did you mean %q?", nearest)
		f.excused = append(f.excused, nearest)
		return
	}
	key.Faultf("unknown key; the keys here are %s", strings.Join(f.keys, ", "))
}

// Get is the value of an optional key. It is nil if the key is absent or written as null,
// as programs that write JSON do. A key that is merely left blank is not taken for absent.
func (f *Fields) Get(key string) *Value {
	v := f.values[slices.Index(f.keys, key)]
	if v == nil || v.IsNull() && v.node.Value != "" {
		return nil
	}
	return v
}

// Need is the value of a required key. It is nil, and a fault, if the key is absent.
func (f *Fields) Need(key string) *Value {
	v := f.values[slices.Index(f.keys, key)]
	if v == nil {
		f.Missing(key)
	}
	return v
}

// Missing records that the map needs one of these keys, unless a fault already explains why it has none.
func (f *Fields) Missing(keys ...string) {
	if !slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(f.excused, key) }) {
		f.of.Faultf(`the key "%s" is missing`, strings.Join(keys, `" or "`))
	}
}

// pairs visits a map's own pairs, and then those that "<<" merges into it. The first pair with a key counts.
func (v *Value) pairs(want string, visit func(key, value *yaml.Node, merged bool) bool) {
	switch {
	case v.IsMap():
		v.visitPairs(v.node, false, visit)
	case !v.IsNull():
		v.Mismatch(want)
	}
}

func (v *Value) visitPairs(node *yaml.Node, merged bool, visit func(key, value *yaml.Node, merged bool) bool) bool {
	var sources []*yaml.Node
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := resolve(pair[0]), resolve(pair[1])
		switch {
		case v.document.GaveUp():
			return false
		case key.Kind != yaml.ScalarNode:
			v.child(key, "?", 0, pair[0].Line).Mismatch("a word as the key")
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			sources = append(sources, value.Content...)
		case key.Tag == "!!merge":
			sources = append(sources, pair[1])
		case !visit(key, value, merged):
			return false
		}
	}
	for _, source := range sources {
		if resolve(source).Kind != yaml.MappingNode {
			v.child(source, "<<", 0, source.Line).Mismatch("a map to merge")
		} else if !v.visitPairs(resolve(source), true, visit) {
			return false
		}
	}
	return true
}
