package entity

import (
	"math/bits"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/bmv2/embedded/internal/table"
)

// decodeMatch checks an entry's match fields and priority. A field that matches anything must be left out.
func (t *tableSchema) decodeMatch(entry *p4v1.TableEntry) (table.Match, error) {
	m := table.Match{Priority: entry.GetPriority()}
	switch {
	case len(t.Layout.Fields) == 0:
		return m, invalid("a table without a key has only its default entry")
	case t.Layout.Prioritized && m.Priority <= 0:
		return m, invalid("the priority must be positive")
	case !t.Layout.Prioritized && m.Priority != 0:
		return m, invalid("the table has no priorities")
	}
	given := 0
	for i, info := range t.info.GetMatchFields() {
		f := t.Layout.Fields[i]
		j := slices.IndexFunc(entry.GetMatch(), func(fm *p4v1.FieldMatch) bool { return fm.GetFieldId() == info.GetId() })
		switch {
		case j >= 0:
			given++
			if err := decodeField(&m, f, info, entry.GetMatch()[j]); err != nil {
				return m, err
			}
		case f.Kind == table.Exact:
			return m, invalid("match field %s is missing", info.GetName())
		case f.Kind == table.Range:
			m.Between(f, 0, f.Ones())
		}
	}
	if given != len(entry.GetMatch()) {
		return m, invalid("a match field is unknown or repeated")
	}
	return m, nil
}

func decodeField(m *table.Match, f table.Field, info *p4configv1.MatchField, fm *p4v1.FieldMatch) (err error) {
	name := info.GetName()
	number := func(b []byte) uint64 {
		value, problem := decode(b, f.Width, name)
		if err == nil {
			err = problem
		}
		return value
	}
	value, mask := uint64(0), f.Ones()
	switch kind := info.GetMatchType(); {
	case kind == p4configv1.MatchField_EXACT && fm.GetExact() != nil:
		value = number(fm.GetExact().GetValue())
	case kind == p4configv1.MatchField_OPTIONAL && fm.GetOptional() != nil:
		value = number(fm.GetOptional().GetValue())
	case kind == p4configv1.MatchField_TERNARY && fm.GetTernary() != nil:
		value, mask = number(fm.GetTernary().GetValue()), number(fm.GetTernary().GetMask())
	case kind == p4configv1.MatchField_LPM && fm.GetLpm() != nil:
		length := int(fm.GetLpm().GetPrefixLen())
		if length < 0 || length > f.Width {
			return invalid("%s has no prefix of length %d", name, length)
		}
		value, mask = number(fm.GetLpm().GetValue()), f.Prefix(length)
	case kind == p4configv1.MatchField_RANGE && fm.GetRange() != nil:
		low, high := number(fm.GetRange().GetLow()), number(fm.GetRange().GetHigh())
		if err == nil && (low > high || high-low == f.Ones()) {
			return invalid("the range of %s is empty or holds every value", name)
		}
		m.Between(f, low, high)
		return err
	default:
		return invalid("match field %s must be %v", name, kind)
	}
	switch {
	case err != nil:
		return err
	case mask == 0:
		return invalid("match field %s matches anything, and must be left out", name)
	case value&^mask != 0:
		return invalid("match field %s has bits outside its mask or prefix", name)
	}
	m.Masked(f, value, mask)
	return nil
}

func (t *tableSchema) encodeMatch(m *table.Match) []*p4v1.FieldMatch {
	var fields []*p4v1.FieldMatch
	for i, info := range t.info.GetMatchFields() {
		f := t.Layout.Fields[i]
		value, mask, top := f.Get(m.Value), f.Get(m.Mask), f.Get(m.Top)
		fm := &p4v1.FieldMatch{FieldId: info.GetId()}
		switch {
		case f.Kind == table.Range && top-value != f.Ones():
			fm.FieldMatchType = &p4v1.FieldMatch_Range_{Range: &p4v1.FieldMatch_Range{Low: encode(value), High: encode(top)}}
		case mask == 0:
			continue
		case f.Kind == table.Exact:
			fm.FieldMatchType = &p4v1.FieldMatch_Exact_{Exact: &p4v1.FieldMatch_Exact{Value: encode(value)}}
		case f.Kind == table.LPM:
			fm.FieldMatchType = &p4v1.FieldMatch_Lpm{Lpm: &p4v1.FieldMatch_LPM{Value: encode(value), PrefixLen: int32(bits.OnesCount64(mask))}}
		case info.GetMatchType() == p4configv1.MatchField_OPTIONAL:
			fm.FieldMatchType = &p4v1.FieldMatch_Optional_{Optional: &p4v1.FieldMatch_Optional{Value: encode(value)}}
		default:
			fm.FieldMatchType = &p4v1.FieldMatch_Ternary_{Ternary: &p4v1.FieldMatch_Ternary{Value: encode(value), Mask: encode(mask)}}
		}
		fields = append(fields, fm)
	}
	return fields
}
