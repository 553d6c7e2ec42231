package document

// The bounds on a document's shape. No network within the limits comes near them.
const (
	maxDepth  = 32
	maxItems  = 1_000_000 // in one list or map, keys and values both counted
	maxValues = 6_000_000 // with aliases expanded
	maxText   = 1024      // bytes in one value that is read

	bytesPerValue = 32 // so much text costs about as much as one more value
)

type kind uint8

const (
	textKind  kind = iota
	nullKind       // nothing, ~ or null, unquoted
	mergeKind      // <<, unquoted
	listKind
	mapKind
)

// node is one value. An alias is a copy of its anchor's node, and shares its items.
type node struct {
	text  string
	items []node // a map's keys and values alternate
	line  int32
	kind  kind
}

func plainNode(text string, line int) node {
	n := node{text: text, line: int32(line)}
	switch text {
	case "", "~", "null", "Null", "NULL":
		n.kind = nullKind
	case "<<":
		n.kind = mergeKind
	}
	return n
}

// weight is what the node itself counts towards maxValues. Long text counts for more, since
// it too could be multiplied by aliases.
func (n *node) weight() int { return 1 + len(n.text)/bytesPerValue }

// anchored is a node that aliases may repeat, with the weight of all that is in it.
type anchored struct {
	node
	weight int
}

func tooDeep(line int) *Fault {
	return faultf(line, "lists and maps are nested deeper than the limit of %d", maxDepth)
}

func tooLong(line int) *Fault {
	return faultf(line, "a list or map has more keys and values than the limit of %d", maxItems)
}

func tooMany(line int) *Fault {
	return faultf(line, "the file has more values than the limit of %d, with each alias counted in full", maxValues)
}
