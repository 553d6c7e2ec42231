package document

import (
	"slices"
	"strings"
)

// scanner reads the everyday forms of YAML, JSON among them, several times as fast as the
// library and in a quarter of the memory: block and flow collections, comments, anchors, and
// text that stays on one line. It judges nothing. At anything else, right or wrong, it stops and
// leaves the file to the library, and a fuzz test holds it to the library's reading.
type scanner struct {
	text                 string
	pos, line, lineStart int
	depth, flowDepth     int
	stack                []node // the items of the collections that are open
	anchors              map[string]anchored
	values               int

	unusual int    // the line at which it left the file to the library, or 0
	fault   *Fault // the bound that the file is past, or nil
}

func (s *scanner) document() node {
	s.line, s.anchors = 1, map[string]anchored{}
	s.skipSpace()
	s.skipMark("---\n")
	root := s.block()
	s.skipMark("...\n")
	s.require(s.atEnd() && root.kind >= listKind)
	return root
}

// require stops the scan unless the text is as expected. Jumping to the end unwinds every loop.
func (s *scanner) require(expected bool) {
	if !expected && s.unusual == 0 && s.fault == nil {
		s.unusual, s.pos = s.line, len(s.text)
	}
}

func (s *scanner) refuse(fault *Fault) {
	if s.unusual == 0 && s.fault == nil {
		s.fault, s.pos = fault, len(s.text)
	}
}

func (s *scanner) atEnd() bool { return s.pos == len(s.text) }
func (s *scanner) column() int { return s.pos - s.lineStart }

// peek looks ahead. Past the end there are only line feeds.
func (s *scanner) peek(ahead int) byte {
	if s.pos+ahead < len(s.text) {
		return s.text[s.pos+ahead]
	}
	return '\n'
}

func isBlank(c byte) bool { return c == ' ' || c == '\n' }

// atIndicator reports whether the mark is next, with the blank after it that makes it one.
func (s *scanner) atIndicator(mark byte) bool { return s.peek(0) == mark && isBlank(s.peek(1)) }

func (s *scanner) atMark(mark string) bool {
	return s.column() == 0 && strings.HasPrefix(s.text[s.pos:], mark)
}

func (s *scanner) skipMark(mark string) {
	if s.atMark(mark) {
		s.pos += len(mark) - 1
		s.skipSpace()
	}
}

func (s *scanner) take(mark byte) bool {
	if s.peek(0) != mark {
		return false
	}
	s.pos++
	return true
}

// skipSpace passes spaces, line ends and comments.
func (s *scanner) skipSpace() {
	for !s.atEnd() {
		switch c := s.text[s.pos]; {
		case c == ' ', c == '\t' && s.flowDepth == s.depth && s.depth > 0: // JSON may be indented with tabs
			s.pos++
		case c == '\n':
			s.pos++
			s.line, s.lineStart = s.line+1, s.pos
		case c == '#' && (s.pos == 0 || isBlank(s.text[s.pos-1])):
			comment, _, _ := strings.Cut(s.text[s.pos:], "\n")
			s.pos += len(comment)
		default:
			return
		}
	}
}

// block reads a value whose extent is set by its column, and the space after it.
func (s *scanner) block() node {
	column := s.column()
	switch {
	case s.atIndicator('-'):
		return s.collection(listKind, func() bool {
			s.pos++
			s.push(s.blockItem(column, listKind))
			return s.continues(column) && s.atIndicator('-')
		})
	case s.atKey():
		return s.collection(mapKind, func() bool {
			s.push(s.key())
			s.require(isBlank(s.peek(0)))
			s.push(s.blockItem(column, mapKind))
			return s.continues(column)
		})
	}
	return s.restOfLine()
}

func (s *scanner) continues(column int) bool {
	s.require(s.atEnd() || s.column() <= column)
	return !s.atEnd() && s.column() == column && !s.atMark("...\n")
}

// blockItem reads what follows the dash or the key of a block collection.
func (s *scanner) blockItem(column int, in kind) node {
	line := s.line
	s.skipSpace()
	if s.line == line && s.peek(0) == '&' {
		// A collection cannot start on the anchor's line, just as on a key's.
		return s.anchor(func() node { return s.blockValue(line, column, in, false) })
	}
	return s.blockValue(line, column, in, in == listKind)
}

func (s *scanner) blockValue(line, column int, in kind, compact bool) node {
	switch {
	case s.atEnd():
	case s.line == line && !compact:
		return s.restOfLine()
	case s.column() > column, s.column() == column && in == mapKind && s.atIndicator('-'):
		return s.block()
	}
	return s.counted(plainNode("", line))
}

func (s *scanner) restOfLine() node {
	n := s.flow()
	line := s.line
	s.skipSpace()
	s.require(s.atEnd() || s.line > line)
	return n
}

// flow reads a value that brackets or quotes delimit, or a word.
func (s *scanner) flow() node {
	switch s.peek(0) {
	case '[':
		return s.bracketed(listKind, ']')
	case '{':
		return s.bracketed(mapKind, '}')
	case '*':
		line := int32(s.line)
		anchor := s.anchors[s.anchorName()]
		s.require(anchor.weight > 0)
		s.count(anchor.weight)
		anchor.line = line
		return anchor.node
	case '&':
		s.require(s.flowDepth > 0)
		return s.anchor(s.flow)
	}
	return s.counted(s.scalar())
}

func (s *scanner) bracketed(of kind, closer byte) node {
	s.pos++
	s.flowDepth++
	n := s.collection(of, func() bool {
		if s.skipSpace(); s.peek(0) == closer {
			return false
		}
		if of == mapKind {
			s.push(s.key())
			s.skipSpace()
		}
		s.push(s.flow())
		s.skipSpace()
		return s.take(',')
	})
	s.flowDepth--
	s.require(s.take(closer))
	return n
}

// collection gathers what readItem pushes, for as long as it says that more follows.
func (s *scanner) collection(of kind, readItem func() (more bool)) node {
	n, first := node{kind: of, line: int32(s.line)}, len(s.stack)
	if s.depth++; s.depth > maxDepth {
		s.refuse(tooDeep(s.line))
	}
	for !s.atEnd() && readItem() {
		if len(s.stack) > maxItems {
			s.refuse(tooLong(int(n.line)))
		}
	}
	s.depth--
	n.items, s.stack = slices.Clone(s.stack[first:]), s.stack[:first]
	return s.counted(n)
}

func (s *scanner) push(item node) { s.stack = append(s.stack, item) }

func (s *scanner) counted(n node) node {
	s.count(n.weight())
	return n
}

func (s *scanner) count(weight int) {
	if s.values += weight; s.values > maxValues {
		s.refuse(tooMany(s.line))
	}
}

func (s *scanner) anchor(readValue func() node) node {
	line, before, name := s.line, s.values, s.anchorName()
	_, again := s.anchors[name]
	s.require(!again && isBlank(s.peek(0)) && len(s.anchors) < maxItems)
	s.anchors[name] = anchored{}
	s.skipSpace()
	s.require(s.peek(0) != '&' && s.peek(0) != '*')
	n := readValue()
	n.line = int32(line)
	s.anchors[name] = anchored{n, s.values - before}
	return n
}
