package document

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"
)

var (
	errTooDeep = errors.New("too deep")
	version12  = regexp.MustCompile(`(?m)^%YAML +1\.2`)
)

// compose reads any YAML, through the library. Empty documents before and after the one that
// counts, as stray "---" lines make them, are passed over.
func compose(text string) (node, *Fault) {
	// The library's levels are not quite ours, so this only keeps it from wasting time.
	limits := loaderlimits.New(loaderlimits.DepthFunc(func(depth int, _ *yaml.DepthContext) error {
		if depth > 2*maxDepth {
			return errTooDeep
		}
		return nil
	}))
	// The library refuses this directive, though the versions differ only in types, which we do not use.
	text = version12.ReplaceAllString(text, "%YAML 1.1")
	loader, err := yaml.NewLoader(strings.NewReader(text), yaml.WithPlugin(limits))
	var top *yaml.Node
	for documents := 0; err == nil; documents++ {
		var document yaml.Node
		if err = loader.Load(&document); err != nil {
			break
		}
		switch content := document.Content[0]; {
		case documents > maxDepth:
			return node{}, faultf(document.Line, "the file has too many document marks")
		case content.Kind == yaml.ScalarNode && content.Value == "":
		case top != nil:
			return node{}, faultf(document.Line, `a second YAML document starts here, and a file holds one network; remove the "---"`)
		default:
			top = content
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return node{}, syntaxFault(err, text)
	case top == nil:
		return node{}, faultf(1, "the file is empty")
	}
	c := converter{anchors: map[*yaml.Node]anchored{}}
	root := c.convert(top, 0)
	return root, c.fault
}

// syntaxFault puts the library's error in a user's words where the cause is a common one.
func syntaxFault(err error, text string) *Fault {
	load, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return faultf(0, "not valid YAML: %v", err)
	}
	number, line := 0, ""
	for candidate := range strings.Lines(text) {
		if number, line = number+1, candidate; number >= load.Mark.Line {
			break
		}
	}
	content := strings.TrimLeft(line, " \t")
	fault := &Fault{Line: number, Value: strings.TrimSpace(content), Cause: "not valid YAML: " + load.Message}
	switch {
	case strings.Contains(load.Message, errTooDeep.Error()):
		return tooDeep(number)
	case strings.HasPrefix(content, "```"):
		fault.Cause = "this is a Markdown fence, not YAML; remove the line, and its twin at the end"
	case strings.Contains(line[:len(line)-len(content)], "\t"):
		fault.Cause = "the line is indented with a tab, and YAML allows only spaces"
	case strings.Contains(load.Message, "expected key"), strings.Contains(load.Message, "expected '-'"):
		fault.Cause += "; check the line's indentation and brackets"
	case strings.Contains(load.Message, "mapping values are not allowed"):
		fault.Cause += "; check the line's indentation, and that each key up to here has its colon and a space"
	case load.ContextMark.Line > 0 && load.ContextMark.Line != number:
		fault.Cause += fmt.Sprintf(", %s that starts on line %d", load.ContextMsg, load.ContextMark.Line)
	}
	return fault
}

// converter turns the library's nodes into ours, and holds them to the bounds.
type converter struct {
	anchors map[*yaml.Node]anchored
	values  int
	fault   *Fault
}

var standardTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!merge", "!!seq", "!!map"}

func (c *converter) convert(from *yaml.Node, depth int) node {
	before := c.values
	n := node{text: from.Value, line: int32(from.Line)}
	switch {
	case c.fault != nil:
		return n
	case from.Style&yaml.TaggedStyle != 0 && !slices.Contains(standardTags, from.Tag):
		c.fault = faultf(from.Line, `the tag %q is not supported; put text that starts with "!" in quotes`, from.Tag)
	case from.Kind == yaml.AliasNode:
		anchor, finished := c.anchors[from.Alias]
		if !finished {
			c.fault = faultf(from.Line, "the alias *%s stands inside its own anchor", from.Value)
		}
		anchor.line = n.line
		n = anchor.node
		c.values += anchor.weight - n.weight()
	case from.Kind == yaml.ScalarNode:
		if from.Style&^yaml.TaggedStyle == 0 {
			n = plainNode(from.Value, from.Line)
		}
	case depth == maxDepth:
		c.fault = tooDeep(from.Line)
	default:
		if n.kind = listKind; from.Kind == yaml.MappingNode {
			n.kind = mapKind
		}
		n.items = make([]node, len(from.Content))
		for i, item := range from.Content {
			n.items[i] = c.convert(item, depth+1)
		}
	}
	if c.values += n.weight(); c.values > maxValues && c.fault == nil {
		c.fault = tooMany(from.Line)
	}
	if from.Anchor != "" {
		c.anchors[from] = anchored{n, c.values - before}
	}
	return n
}

// estimateValues counts the marks that bring in a value, and the length of the text. The true
// number is at most twice that.
func estimateValues(text string) int {
	marks := strings.Count(text, "- ") + strings.Count(text, "-\t") + strings.Count(text, "-\n")
	for _, mark := range []string{",", ":", "[", "{", "?"} {
		marks += strings.Count(text, mark)
	}
	return marks + len(text)/bytesPerValue
}
