package lower

import (
	"fmt"
	"maps"

	"p4fair/bmv2/embedded/internal/bmjson"
	"p4fair/bmv2/embedded/internal/ir"
)

// parsing is the state of a parser's translation. A parser state is translated once for
// each filling of the header stacks that reaches it, which unrolls the parser's loops.
type parsing struct {
	filled map[string]int
	blocks map[string]*ir.Block // nil while a state is being translated
	done   *ir.Block
}

// parse emits the parser and the checksum verification.
func (t *translator) parse() {
	t.clear(t.packet...)
	t.clear(Cursor)
	t.set(parserError, t.errorCode("NoError"))
	t.parsing = &parsing{filled: map[string]int{}, blocks: map[string]*ir.Block{}, done: new(ir.Block)}
	t.jump(t.state(t.source.Parsers[0].Start))
	t.block, t.parsing = t.parsing.done, nil
	t.verifyChecksums()
}

func (t *translator) errorCode(name string) ir.Operand {
	for _, e := range t.source.Errors {
		if e.Name == name {
			return ir.Const(e.Code)
		}
	}
	t.fail("error %s is not declared", name)
	return ir.Operand{}
}

// reject returns a block that ends parsing with an error. The packet goes on to ingress.
func (t *translator) reject(name string) *ir.Block {
	return t.aside(func() {
		t.set(parserError, t.errorCode(name))
		t.jump(t.parsing.done)
	})
}

func (t *translator) state(name string) *ir.Block {
	p := t.parsing
	if name == "" {
		return p.done
	}
	key := fmt.Sprint(name, p.filled)
	if b, seen := p.blocks[key]; seen {
		if b == nil {
			t.fail("a loop through state %s that fills no header stack is not supported", name)
		}
		return b
	}
	for i, s := range t.source.Parsers[0].States {
		if s.Name != name {
			continue
		}
		filled, place := p.filled, t.place
		p.blocks[key], p.filled, t.place = nil, maps.Clone(filled), "parser state "+name
		p.blocks[key] = t.aside(func() { t.stateBody(&t.source.Parsers[0].States[i]) })
		p.filled, t.place = filled, place
		return p.blocks[key]
	}
	t.fail("unknown parser state %s", name)
	return nil
}

func (t *translator) stateBody(s *bmjson.State) {
	for _, op := range s.Ops {
		t.statement()
		if op.Op == "extract" && len(op.Args) == 1 && op.Args[0].Type == "stack" {
			stack := &op.Args[0]
			if t.extracted(stack) == len(t.stack(stack)) {
				t.jump(t.reject("StackOutOfBounds"))
				return
			}
			t.parsing.filled[stack.Name]++
			t.extract(t.lastExtracted(stack))
			continue
		}
		t.parserOp(op)
	}
	for _, transition := range s.Transitions {
		if transition.Value.Int == nil {
			t.jump(t.state(transition.Next))
			return
		}
		mismatch := new(ir.Block)
		t.matchCase(s.Key, transition, mismatch)
		t.jump(t.state(transition.Next))
		t.block = mismatch
	}
	// BMv2 accepts a packet that matches no case. p4c adds the case that raises NoMatch.
	t.jump(t.parsing.done)
}

// matchCase compares the key with a case, in which each field is padded to whole bytes.
func (t *translator) matchCase(key []bmjson.Value, c bmjson.Transition, mismatch *ir.Block) {
	low := 0
	for i := len(key) - 1; i >= 0; i-- {
		t.statement()
		x := t.value(&key[i])
		mask := ir.Ones(x.bits)
		if c.Mask.Int != nil {
			mask &= c.Mask.Bits(low)
		}
		t.require(ir.Eq, t.binary(ir.And, x.Operand, ir.Const(mask)), ir.Const(c.Value.Bits(low)&mask), mismatch)
		low += (x.bits + 7) &^ 7
	}
}

func (t *translator) parserOp(op bmjson.Call) {
	switch op.Op {
	case "extract":
		t.extract(t.header(&t.arguments(op, 1)[0]))
	case "set":
		args := t.arguments(op, 2)
		t.assign(t.field(&args[0]), &args[1])
	case "verify":
		args, passed := t.arguments(op, 2), new(ir.Block)
		t.branch(&args[0], passed, t.aside(func() {
			t.set(parserError, t.value(&args[1]).Operand)
			t.jump(t.parsing.done)
		}))
		t.block = passed
	case "advance":
		bits := t.value(&t.arguments(op, 1)[0])
		t.whole(op.Op, bits.span)
		t.require(ir.Eq, t.binary(ir.And, bits.Operand, ir.Const(7)), ir.Const(0), t.reject("ParserInvalidArgument"))
		t.set(Cursor, t.need(t.binary(ir.Shr, bits.Operand, ir.Const(3))))
	case "primitive":
		call := t.arguments(op, 1)[0]
		t.primitive(bmjson.Call{Op: call.Op, Args: call.Args})
	default:
		t.fail("parser operation %s is not supported", op.Op)
	}
}

// need makes sure of so many more bytes, and returns the offset of their end.
func (t *translator) need(bytes ir.Operand) ir.Operand {
	end := t.binary(ir.Add, Cursor.Operand(), bytes)
	t.require(ir.Le, end, Available.Operand(), t.reject("PacketTooShort"))
	return end
}

func (t *translator) extract(h *header) {
	t.need(ir.Const(uint64(h.bytes)))
	for _, w := range h.words {
		t.add(Cursor, w.width/8)
		t.emit(ir.Instr{Op: ir.Load, Dst: w.word, A: Cursor.Operand(), Mask: ir.Ones(w.width)})
	}
	t.set(h.valid, ir.Const(1))
}

func (t *translator) lookahead(offset, width int) value {
	if t.parsing == nil {
		t.fail("lookahead outside the parser")
	}
	bytes := (offset + width + 7) / 8
	slack := bytes*8 - offset - width
	if width+slack > wordBits {
		t.fail("a lookahead of more than %d bits is not supported", wordBits)
	}
	word := t.compute(ir.Instr{Op: ir.Load, A: t.need(ir.Const(uint64(bytes))), Mask: ir.All})
	return value{t.gather([]piece{{word.Var, slack, width}}), span{bits: width}}
}

// extracted returns how many headers of a stack the parser has filled.
func (t *translator) extracted(stack *bmjson.Value) int {
	if t.stack(stack); t.parsing == nil {
		t.fail("the last header of stack %s is known only in the parser", stack.Name)
	}
	return t.parsing.filled[stack.Name]
}

func (t *translator) lastExtracted(stack *bmjson.Value) *header {
	n := t.extracted(stack)
	if n == 0 {
		t.fail("stack %s is read while it is empty", stack.Name)
	}
	return t.stack(stack)[n-1]
}

// deparse writes the valid headers backwards from the payload, which so stays where it is.
func (t *translator) deparse() {
	t.updateChecksums()
	t.place = "deparser"
	deparser := t.source.Deparsers[0]
	for _, call := range deparser.Primitives {
		t.fail("primitive %s is not supported here", call.Op)
	}
	t.Headroom = wordBits / 8
	for i := len(deparser.Order) - 1; i >= 0; i-- {
		h := t.header(&bmjson.Value{Name: deparser.Order[i]})
		t.Headroom += h.bytes
		t.when(ir.Ne, h.valid.Operand(), ir.Const(0), func() {
			for j := len(h.words) - 1; j >= 0; j-- {
				t.emit(ir.Instr{Op: ir.Store, A: Cursor.Operand(), B: h.words[j].word.Operand(), Mask: ir.Ones(h.words[j].width)})
				t.add(Cursor, -h.words[j].width/8)
			}
		})
	}
}
