package bmjson

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// Number is an integer of any size, written in hexadecimal. Int is nil for null, and must not be changed.
type Number struct{ *big.Int }

// read takes a string such as "0x1f" or "-0x01".
func (n *Number) read(s *scanner) {
	if hex := s.string(); hex != "default" {
		n.parse(s, hex)
	}
}

func (n *Number) parse(s *scanner, hex string) {
	if n.Int = s.numbers[hex]; n.Int != nil {
		return
	}
	var ok bool
	if n.Int, ok = new(big.Int).SetString(strings.Replace(hex, "0x", "", 1), 16); !ok {
		s.fail("%.40q is not a hexadecimal number", hex)
	}
	s.numbers[hex] = n.Int
}

// Bits returns 64 bits of n in two's complement, from bit low upwards. Null counts as 0.
func (n Number) Bits(low int) uint64 {
	if n.Int == nil {
		return 0
	}
	if n.IsUint64() {
		return n.Uint64() >> low
	}
	bits := new(big.Int).Rsh(n.Int, uint(low))
	return bits.And(bits, new(big.Int).SetUint64(math.MaxUint64)).Uint64()
}

// Field is a member of a HeaderType. Width is 0 for a varbit.
type Field struct {
	Name   string
	Width  int
	Signed bool
}

// read takes [name, width] or [name, width, signed].
func (f *Field) read(s *scanner) {
	for i := range s.elements() {
		switch {
		case i == 0:
			f.Name = s.string()
		case i == 1:
			f.Width = s.integer()
		case i == 2 && s.peek() == 't':
			f.Signed = s.word() == "true"
		default:
			s.skip()
		}
	}
}

// Error is a member of P4's error type.
type Error struct {
	Name string
	Code uint64
}

// read takes [name, code].
func (e *Error) read(s *scanner) {
	s.expect('[')
	e.Name = s.string()
	s.expect(',')
	var err error
	if e.Code, err = strconv.ParseUint(s.word(), 10, 64); err != nil {
		s.fail("error %s has no code", e.Name)
	}
	s.expect(']')
}

// Value is an operand or an expression. Type says which members are set.
type Value struct {
	Type         string
	Name, Member string // a named object, or a header and its field
	Number       Number // hexstr and bool
	Index        int    // a parameter's position, or a lookahead's offset in bits
	Width        int    // of a lookahead, or of a constant in a calculation

	Op                string // an expression's operator, or a primitive called by a parser
	Left, Right, Cond *Value
	Args              []Value
}

func readValues(s *scanner) []Value {
	first := len(s.pending)
	for range s.elements() {
		var v Value
		v.read(s)
		s.pending = append(s.pending, v)
	}
	values := slices.Clone(s.pending[first:])
	s.pending = s.pending[:first]
	return values
}

func (v *Value) read(s *scanner) {
	switch s.peek() { // TNA writes constants and fields bare
	case '{':
		v.readObject(s)
	case '"':
		v.Type = "hexstr"
		v.Number.parse(s, s.string())
	case '[':
		v.Type = "field"
		v.readPair(s)
	default: // the field number of access_field is a bare integer
		v.Type, v.Index = "index", s.integer()
	}
}

func (v *Value) readObject(s *scanner) {
	var kind, text string
	nested, hasText := false, false
	for key := range s.members() {
		switch next := s.peek(); {
		case next == 'n':
			s.skip()
		case key == "type":
			kind = s.string()
		case key == "op":
			v.Op = s.string()
		case key == "bitwidth" && v.Width == 0:
			v.Width = s.integer()
		case key == "left":
			v.Left = readOperand(s)
		case key == "right":
			v.Right = readOperand(s)
		case key == "cond":
			v.Cond = readOperand(s)
		case key == "parameters" && next == '[':
			v.Args = readValues(s)
		case key != "value":
			s.skip()
		case next == '{':
			nested = true
			v.readObject(s)
		case next == '"':
			text, hasText = s.string(), true
		case next == '[':
			v.readPair(s)
		case next == 't' || next == 'f':
			if v.Number.Int = new(big.Int); s.word() == "true" {
				v.Number.SetInt64(1)
			}
		default:
			v.Index = s.integer()
		}
	}
	switch {
	case v.Op != "":
		v.Type = "expression"
	case nested:
	case hasText && kind == "hexstr":
		v.Type = kind
		v.Number.parse(s, text)
	case hasText:
		v.Type, v.Name = kind, text
	default:
		v.Type = kind
	}
}

func readOperand(s *scanner) *Value {
	operand := new(Value)
	operand.read(s)
	return operand
}

// readPair reads a header and its field, or an offset and a width.
func (v *Value) readPair(s *scanner) {
	var names [2]string
	var numbers [2]int
	count := 0
	for range s.elements() {
		switch {
		case count >= len(names):
			s.skip()
		case s.peek() == '"':
			names[count] = s.string()
		default:
			numbers[count] = s.integer()
		}
		count++
	}
	if count == len(names) {
		v.Name, v.Member, v.Index, v.Width = names[0], names[1], numbers[0], numbers[1]
	}
}
