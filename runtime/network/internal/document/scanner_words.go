package document

import (
	"strconv"
	"strings"
)

// longestKey stays clear of the 1024 characters within which YAML wants a key's colon.
const longestKey = 1000

// atKey looks ahead for a key and its colon.
func (s *scanner) atKey() bool {
	ahead := *s
	ahead.key()
	return ahead.unusual == 0
}

// key reads a key and its colon.
func (s *scanner) key() node {
	start := s.pos
	n := s.counted(s.scalar())
	for s.peek(0) == ' ' {
		s.pos++
	}
	s.require(s.pos-start < longestKey && s.take(':'))
	return n
}

func (s *scanner) scalar() node {
	if quote := s.peek(0); quote == '"' || quote == '\'' {
		return s.quoted(quote)
	}
	return s.plain()
}

func isWordByte(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '_'
}

func (s *scanner) plain() node {
	first := s.peek(0)
	s.require(isWordByte(first) || first >= 0x80 || strings.IndexByte("$(/<~", first) >= 0 ||
		strings.IndexByte("+-.", first) >= 0 && isWordByte(s.peek(1)))
	start := s.pos
	for isWordByte(s.peek(0)) || s.inPlain() {
		s.pos++
	}
	return plainNode(strings.TrimRight(s.text[start:s.pos], " "), s.line)
}

// inPlain reports whether the next byte belongs to the unquoted text before it.
func (s *scanner) inPlain() bool {
	switch s.peek(0) {
	case '\n', '\t':
		return false
	case '#':
		return s.text[s.pos-1] != ' '
	case ':':
		s.require(isBlank(s.peek(1)) || isWordByte(s.peek(1)) || s.peek(1) == '/' || s.peek(1) == ':')
		return s.unusual == 0 && !isBlank(s.peek(1))
	case ',', '[', ']', '{', '}', '?':
		return s.flowDepth == 0
	}
	return true
}

func (s *scanner) quoted(quote byte) node {
	start, escaped := s.pos, false
	for s.pos++; s.peek(0) != quote && s.peek(0) != '\n'; s.pos++ {
		if quote == '"' && s.peek(0) == '\\' && strings.IndexByte(`"\u`, s.peek(1)) >= 0 {
			s.pos++
			escaped = true
		} else if s.peek(0) == '\\' {
			break
		}
	}
	if s.require(s.take(quote)); s.unusual != 0 {
		return node{}
	}
	text := s.text[start+1 : s.pos-1]
	if escaped { // these three escapes mean the same in Go
		var err error
		text, err = strconv.Unquote(s.text[start:s.pos])
		s.require(err == nil)
	}
	return node{text: text, line: int32(s.line)}
}

// anchorName reads the name after a & or a *.
func (s *scanner) anchorName() string {
	if s.atEnd() {
		return ""
	}
	s.pos++
	start := s.pos
	for isWordByte(s.peek(0)) || s.peek(0) == '-' {
		s.pos++
	}
	name := s.text[start:s.pos]
	s.require(name != "" && strings.IndexByte(" \n,]}", s.peek(0)) >= 0)
	return name
}
