// Package bmjson reads the JSON that p4c writes for BMv2's simple_switch.
// It knows the format and nothing of its meaning.
//
// A program for Tofino, as p4src/tna/internal/reduce writes it, has the same form, with the members that are marked TNA.
package bmjson

import "fmt"

// formatVersion is the only major version of the format that p4c has written.
const formatVersion = 2

// Program is a compiled P4 program.
type Program struct {
	Meta struct {
		Version      []int
		Architecture string // TNA
	} `json:"__meta__"`
	HeaderTypes  []HeaderType `json:"header_types"`
	Headers      []Header
	Stacks       []Stack     `json:"header_stacks"`
	Unions       []Stack     `json:"header_unions"`
	UnionStacks  []Stack     `json:"header_union_stacks"`
	Digests      []FieldList `json:"learn_lists"`
	FieldLists   []FieldList `json:"field_lists"`
	Errors       []Error
	Parsers      []Parser
	Deparsers    []Deparser
	Registers    []Array `json:"register_arrays"`
	Counters     []Array `json:"counter_arrays"`
	Meters       []Array `json:"meter_arrays"`
	Filters      []Array `json:"lpf_arrays"` // TNA
	Calculations []Calculation
	Checksums    []Checksum
	Actions      []Action
	Pipelines    []Pipeline

	// These are read only to be refused by name.
	ValueSets []Named `json:"parse_vsets"`
	Externs   []Named `json:"extern_instances"`
}

// Parse decodes a program.
func Parse(text []byte) (*Program, error) {
	var p Program
	if err := decode(text, &p); err != nil {
		return nil, fmt.Errorf("not BMv2 JSON: %w", err)
	}
	if v := p.Meta.Version; len(v) == 0 || v[0] != formatVersion {
		return nil, fmt.Errorf("not BMv2 JSON of version %d: __meta__.version is %v", formatVersion, v)
	}
	return &p, nil
}

// IsTNA reports whether the program is for the Tofino Native Architecture.
func (p *Program) IsTNA() bool { return p.Meta.Architecture == "tna" }

// Named is an object of which only the name matters.
type Named struct{ Name string }

// HeaderType lists the fields of a header or of a metadata structure.
type HeaderType struct {
	Name     string
	Fields   []Field
	MaxBytes uint16 `json:"max_length"` // of one with a varbit
}

// Header is an instance of a HeaderType.
type Header struct {
	Name     string
	ID       int
	Type     string `json:"header_type"`
	Metadata bool
}

// Stack is an array of headers or of unions, or the members of a union.
type Stack struct {
	Name      string
	ID        int
	HeaderIDs []int `json:"header_ids"`
	UnionIDs  []int `json:"header_union_ids"`
}

// FieldList names the metadata that a copy of a packet keeps, or the fields of a digest.
type FieldList struct {
	Name     string
	ID       uint64
	Elements []Value
}

// Parser is a state machine that extracts headers.
type Parser struct {
	Start  string  `json:"init_state"`
	States []State `json:"parse_states"`
}

// State is one state of a Parser.
type State struct {
	Name        string
	Ops         []Call  `json:"parser_ops"`
	Key         []Value `json:"transition_key"`
	Transitions []Transition
}

// Transition is one case of a select. The default case has no Value.
type Transition struct {
	Value, Mask Number
	When        *Value // TNA: a condition in their place
	Next        string `json:"next_state"`
}

// Deparser gives the order of the headers on the wire.
type Deparser struct {
	Order      []string
	Primitives []Call
}

// Array is an array of registers, counters or meters.
type Array struct {
	Name     string
	Size     uint32
	Bitwidth int       // of a register
	Initial  Number    // TNA: of a register
	Type     string    // of a meter, or of a counter in TNA: bytes or packets
	Direct   bool      `json:"is_direct"`
	Binding  string    // the table of a direct array
	Target   [2]string `json:"result_target"` // the field that takes the colour of a direct meter
}

// Calculation is a hash of some fields.
type Calculation struct {
	Name, Algo string
	Input      []Value
}

// Checksum ties a Calculation to the field that holds its result.
type Checksum struct {
	Name           string
	Target         [2]string
	Calculation    string
	Verify, Update *bool  // true if absent
	Condition      *Value `json:"if_cond"`
}

// Action is a list of primitives with parameters from a table entry.
type Action struct {
	Name       string
	ID         int
	Params     []Param `json:"runtime_data"`
	Primitives []Call
}

// Param is a parameter of an Action.
type Param struct {
	Name     string
	Bitwidth int
}

// Call is a primitive or a parser operation, with its arguments.
type Call struct {
	Op         string
	Args       []Value `json:"parameters"`
	Then, Else []Call  // TNA: the branches of an if
}

// Pipeline is a control: an acyclic graph of tables and conditionals.
type Pipeline struct {
	Name         string
	Start        string `json:"init_table"`
	Tables       []Table
	Conditionals []Conditional
	Body         []Call  // TNA: statements in place of the graph
	Profiles     []Named `json:"action_profiles"`
}

// Conditional is an if statement. An empty name ends the pipeline.
type Conditional struct {
	Name       string
	Expression Value
	True       string `json:"true_next"`
	False      string `json:"false_next"`
}

// Table is a match-action table. p4c also wraps plain statements in tables without a key.
type Table struct {
	Name      string
	Key       []Key
	Size      int               `json:"max_size"`
	Timeout   bool              `json:"support_timeout"`
	ActionIDs []int             `json:"action_ids"`
	Next      map[string]string `json:"next_tables"`
	BaseNext  string            `json:"base_default_next"`
	Default   *ActionEntry      `json:"default_entry"`
	Entries   []Entry

	// TNA: each row is an entry, as its action's id, two numbers for each key, and the action's arguments.
	Rows     [][]Number
	Constant bool `json:"const_entries"`
}

// Key is one field of a table's key.
type Key struct {
	Name   string
	Match  string `json:"match_type"`
	Target [2]string
	Mask   Number
}

// Entry is a table entry given in the program.
type Entry struct {
	Match    []Match     `json:"match_key"`
	Action   ActionEntry `json:"action_entry"`
	Priority int32       // the lowest wins
}

// Match is what an Entry asks of one Key.
type Match struct {
	Key, Mask, Start, End Number
	PrefixLength          int `json:"prefix_length"`
}

// ActionEntry is an action with its arguments.
type ActionEntry struct {
	ID    int      `json:"action_id"`
	Data  []Number `json:"action_data"`
	Const bool     `json:"action_const"`
}
