package document

import (
	"iter"
	"slices"
	"strings"
)

// Entries goes through the keys and values of a map whose keys are the user's to choose.
// A null counts as an empty map. A key that comes twice is a fault.
func (v *Value) Entries(want string) iter.Seq2[*Value, *Value] {
	return func(yield func(key, value *Value) bool) {
		seen := make(map[string]int32, v.Len())
		v.pairs(want, func(key, value *node, merged bool) bool {
			name := strings.TrimSpace(key.text)
			keyValue := v.child(key, name, 0, key.line)
			if first, again := seen[name]; again {
				if !merged {
					keyValue.Faultf("given twice; the first is on line %d", first)
				}
				return true
			}
			seen[name] = key.line
			return yield(keyValue, v.child(value, name, 0, key.line))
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
	v.pairs("", func(key, value *node, merged bool) bool {
		name := strings.ToLower(strings.TrimSpace(key.text))
		switch i := slices.Index(keys, name); {
		case i < 0 && v.parent == nil && strings.HasPrefix(name, "x-"):
		case i < 0:
			f.unknown(v.child(key, key.text, 0, key.line), name)
		case f.values[i] == nil:
			f.values[i] = v.child(value, keys[i], 0, key.line)
		case !merged:
			v.child(key, keys[i], 0, key.line).Faultf("given twice; the first is on line %d", f.values[i].line)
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
	if meant, ok := nearest(name, slices.Values(f.keys)); ok {
		key.Faultf("unknown key; did you mean %q?", meant)
		f.excused = append(f.excused, meant)
		return
	}
	key.Faultf("unknown key; the keys here are %s", strings.Join(f.keys, ", "))
}

// Get is the value of an optional key. It is nil if the key is absent or written as null,
// as programs that write JSON do. A key that is merely left blank is not taken for absent.
func (f *Fields) Get(key string) *Value {
	v := f.values[slices.Index(f.keys, key)]
	if v == nil || v.IsNull() && v.node.text != "" {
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
func (v *Value) pairs(want string, visit func(key, value *node, merged bool) bool) {
	switch {
	case v.IsMap():
		v.visitPairs(v.node, false, visit)
	case !v.IsNull():
		v.Mismatch(want)
	}
}

func (v *Value) visitPairs(of *node, merged bool, visit func(key, value *node, merged bool) bool) bool {
	var sources []node
	for i := 0; i < len(of.items); i += 2 {
		switch key, value := &of.items[i], &of.items[i+1]; {
		case v.document.GaveUp():
			return false
		case key.kind >= listKind:
			v.child(key, "?", 0, key.line).Mismatch("a word as the key")
		case key.kind == mergeKind && value.kind == listKind:
			sources = append(sources, value.items...)
		case key.kind == mergeKind:
			sources = append(sources, *value)
		case !visit(key, value, merged):
			return false
		}
	}
	for i := range sources {
		if source := &sources[i]; source.kind != mapKind {
			v.child(source, "<<", 0, source.line).Mismatch("a map to merge")
		} else if !v.visitPairs(source, true, visit) {
			return false
		}
	}
	return true
}
