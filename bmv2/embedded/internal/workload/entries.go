package workload

import (
	"fmt"
	"math/big"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
)

// tables fills whatever tables a P4Info lists, so a new table or parameter is covered with no change here.
type tables struct {
	dice
	info  *p4configv1.P4Info
	value func(width int) uint64
	held  []*p4v1.TableEntry
}

func newTables(info *p4configv1.P4Info, d dice, value func(width int) uint64) *tables {
	return &tables{dice: d, info: info, value: value}
}

// Bytes returns the canonical byte string of a value.
func Bytes(value uint64) []byte {
	if value == 0 {
		return []byte{0}
	}
	return new(big.Int).SetUint64(value).Bytes()
}

// Update wraps a table entry.
func Update(kind p4v1.Update_Type, entry *p4v1.TableEntry) *p4v1.Update {
	return &p4v1.Update{Type: kind, Entity: &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}}
}

// shuffle replaces all entries. Some tables stay empty, so that packets also get past them.
func (t *tables) shuffle() (updates []*p4v1.Update) {
	for _, entry := range t.held {
		updates = append(updates, Update(p4v1.Update_DELETE, entry))
	}
	t.held = nil
	for _, table := range t.info.GetTables() {
		id := table.GetPreamble().GetId()
		if table.GetConstDefaultActionId() == 0 {
			entry := &p4v1.TableEntry{TableId: id, IsDefaultAction: true, Action: t.action(table, p4configv1.ActionRef_TABLE_ONLY)}
			updates = append(updates, Update(p4v1.Update_MODIFY, entry))
		}
		if table.GetIsConstTable() || len(table.GetMatchFields()) == 0 || t.oneIn(4) {
			continue
		}
		seen := map[string]bool{}
		for i := range int32(12) {
			entry := &p4v1.TableEntry{TableId: id, Action: t.action(table, p4configv1.ActionRef_DEFAULT_ONLY)}
			t.match(entry, table, 1+i*5%12) // which of two equal priorities wins is left open
			if key := fmt.Sprint(entry.GetMatch(), entry.GetPriority()); !seen[key] {
				seen[key], t.held = true, append(t.held, entry)
				updates = append(updates, Update(p4v1.Update_INSERT, entry))
			}
		}
	}
	return updates
}

func (t *tables) action(table *p4configv1.Table, notIn p4configv1.ActionRef_Scope) *p4v1.TableAction {
	refs := slices.DeleteFunc(slices.Clone(table.GetActionRefs()), func(r *p4configv1.ActionRef) bool { return r.GetScope() == notIn })
	call := &p4v1.Action{ActionId: pick(t.dice, append(refs, refs[0])...).GetId()}
	for _, action := range t.info.GetActions() {
		if action.GetPreamble().GetId() != call.GetActionId() {
			continue
		}
		for _, p := range action.GetParams() {
			call.Params = append(call.Params, &p4v1.Action_Param{ParamId: p.GetId(), Value: Bytes(t.number(int(p.GetBitwidth())))})
		}
	}
	return &p4v1.TableAction{Type: &p4v1.TableAction_Action{Action: call}}
}

func (t *tables) number(width int) uint64 { return t.value(width) & (1<<width - 1) }

func (t *tables) match(entry *p4v1.TableEntry, table *p4configv1.Table, priority int32) {
	for _, field := range table.GetMatchFields() {
		width, kind := int(field.GetBitwidth()), field.GetMatchType()
		value, other := t.number(width), t.number(width)
		m := &p4v1.FieldMatch{FieldId: field.GetId()}
		switch kind {
		case p4configv1.MatchField_EXACT:
			m.FieldMatchType = &p4v1.FieldMatch_Exact_{Exact: &p4v1.FieldMatch_Exact{Value: Bytes(value)}}
		case p4configv1.MatchField_LPM:
			if free := pick(t.dice, 0, 1, 2, width-1, width); free < width {
				m.FieldMatchType = &p4v1.FieldMatch_Lpm{Lpm: &p4v1.FieldMatch_LPM{Value: Bytes(value >> free << free), PrefixLen: int32(width - free)}}
			}
		case p4configv1.MatchField_TERNARY:
			if entry.Priority = priority; other != 0 {
				m.FieldMatchType = &p4v1.FieldMatch_Ternary_{Ternary: &p4v1.FieldMatch_Ternary{Value: Bytes(value & other), Mask: Bytes(other)}}
			}
		case p4configv1.MatchField_RANGE:
			if entry.Priority = priority; value^other != 1<<width-1 {
				m.FieldMatchType = &p4v1.FieldMatch_Range_{Range: &p4v1.FieldMatch_Range{Low: Bytes(min(value, other)), High: Bytes(max(value, other))}}
			}
		default:
			if entry.Priority = priority; t.oneIn(2) {
				m.FieldMatchType = &p4v1.FieldMatch_Optional_{Optional: &p4v1.FieldMatch_Optional{Value: Bytes(value)}}
			}
		}
		if m.GetFieldMatchType() != nil {
			entry.Match = append(entry.Match, m)
		}
	}
}
