package bmjson

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// deepest bounds the nesting of arrays and objects, and so the stack.
const deepest = 10_000

// scanner walks over JSON once, and checks it on the way. Each method takes one whole value.
// Package json, which reads a text twice and each Value twice more, took longer than most simulations.
type scanner struct {
	text    string
	at      int
	depth   int
	numbers map[string]*big.Int // a program has few different ones
	pending []Value             // of the lists that are being read
}

// fault carries an error out of the recursive descent, to decode.
type fault struct{ error }

func (s *scanner) fail(format string, args ...any) {
	line := 1 + strings.Count(s.text[:min(s.at, len(s.text))], "\n")
	panic(fault{fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))})
}

// peek passes blanks, and returns the byte that follows, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) expect(c byte) {
	if !s.take(c) {
		s.unexpected(strconv.QuoteRune(rune(c)))
	}
}

func (s *scanner) unexpected(wanted string) {
	if s.peek(); s.at == len(s.text) {
		s.fail("expected %s, but the text ends", wanted)
	}
	s.fail("expected %s, not %.12q", wanted, s.text[s.at:])
}

// open takes an opening bracket, and reports whether anything comes before the closing one.
func (s *scanner) open(opening, closing byte) bool {
	if s.expect(opening); s.take(closing) {
		return false
	}
	if s.depth++; s.depth > deepest {
		s.fail("it nests more than %d deep", deepest)
	}
	return true
}

// more takes a comma, or else the closing bracket.
func (s *scanner) more(closing byte) bool {
	if s.take(',') {
		return true
	}
	s.expect(closing)
	s.depth--
	return false
}

// elements yields the position of each element of an array. The loop must take the element.
func (s *scanner) elements() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, more := 0, s.open('[', ']'); more && yield(i); i++ {
			more = s.more(']')
		}
	}
}

// members yields each key of an object. The loop must take its value.
func (s *scanner) members() iter.Seq[string] {
	return func(yield func(string) bool) {
		for more := s.open('{', '}'); more && yield(s.key()); {
			more = s.more('}')
		}
	}
}

func (s *scanner) key() string {
	key := s.string()
	s.expect(':')
	return key
}

func (s *scanner) skip() {
	switch s.peek() {
	case '"':
		s.string()
	case '[':
		for range s.elements() {
			s.skip()
		}
	case '{':
		for range s.members() {
			s.skip()
		}
	default:
		s.word()
	}
}

// word takes a number, true, false or null.
func (s *scanner) word() string {
	s.peek()
	end, digits := s.at, true
	for ; end < len(s.text); end++ {
		c := s.text[end]
		if c <= ' ' || c == ',' || c == ']' || c == '}' || c == '[' || c == '{' || c == '"' {
			break
		}
		digits = digits && '0' <= c && c <= '9'
	}
	word := s.text[s.at:end]
	usual := digits && word != "" && (word[0] != '0' || word == "0") || word == "null" || word == "true" || word == "false"
	if !usual && !json.Valid([]byte(word)) {
		s.unexpected("a value")
	}
	s.at = end
	return word
}

func (s *scanner) string() string {
	s.expect('"')
	start, plain := s.at, true
	for end := start; end < len(s.text); end++ {
		switch c := s.text[end]; {
		case c == '"' && plain:
			s.at = end + 1
			return s.text[start:end]
		case c == '"':
			var unescaped string
			if err := json.Unmarshal([]byte(s.text[start-1:end+1]), &unescaped); err != nil {
				s.fail("%v", err)
			}
			s.at = end + 1
			return unescaped
		case c == '\\':
			plain, end = false, end+1
		case c < ' ':
			plain = false
		}
	}
	s.fail("a string does not end")
	return ""
}

// integer gives 0 for anything but a width or an index.
func (s *scanner) integer() int {
	if c := s.peek(); c < '0' || c > '9' {
		s.skip()
		return 0
	}
	if number, err := strconv.ParseFloat(s.word(), 64); err == nil && number <= math.MaxInt32 {
		return int(number)
	}
	return 0
}
