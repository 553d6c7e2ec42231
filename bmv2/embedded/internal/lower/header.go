package lower

import (
	"slices"

	"p4fair/bmv2/embedded/internal/bmjson"
	"p4fair/bmv2/embedded/internal/ir"
)

const wordBits = 64

// A header stays packed as on the wire, in a few words. So parsing and deparsing
// cost one instruction for each word, and a field costs nothing until it is used.
type header struct {
	name   string
	kind   string // the name of its type
	valid  ir.Var // 0 for metadata, which is always valid
	words  []piece
	bytes  int
	fields []*field
}

// piece is a run of bits in a variable.
type piece struct {
	word         ir.Var
	shift, width int
}

// field is a header's field, or a metadata field with a variable of its own.
type field struct {
	bmjson.Field
	header *header
	pieces []piece // the most significant first
}

func (f *field) String() string { return f.header.name + "." + f.Name }

func (t *translator) declareHeaders() {
	types := map[string][]bmjson.Field{}
	for _, ht := range t.source.HeaderTypes {
		types[ht.Name] = ht.Fields
	}
	byID := map[int]*header{}
	for _, source := range t.source.Headers {
		t.place = "header " + source.Name
		fields, ok := types[source.Type]
		if !ok {
			t.fail("unknown type %s", source.Type)
		}
		h := t.declareHeader(source, fields)
		t.headers[h.name], byID[source.ID] = h, h
	}
	for _, stack := range t.source.Stacks {
		t.place = "header stack " + stack.Name
		for _, id := range stack.HeaderIDs {
			if byID[id] == nil || byID[id].valid == 0 {
				t.fail("unknown header %d", id)
			}
			t.stacks[stack.Name] = append(t.stacks[stack.Name], byID[id])
		}
	}
	for _, list := range t.source.FieldLists {
		t.place = "field list"
		for i := range list.Elements {
			f := t.field(&list.Elements[i])
			if f.header.valid != 0 {
				t.fail("preserving header field %s is not supported", f)
			}
			for _, p := range f.pieces {
				t.FieldLists[list.ID] = append(t.FieldLists[list.ID], p.word)
			}
		}
	}
}

func (t *translator) declareHeader(source bmjson.Header, fields []bmjson.Field) *header {
	h := &header{name: source.Name, kind: source.Type}
	for _, f := range fields {
		if f.Width == 0 {
			t.fail("varbit field %s is not supported", f.Name)
		}
		if f.Width > maxFieldBits {
			t.fail("field %s is wider than %d bits", f.Name, maxFieldBits)
		}
		h.fields = append(h.fields, &field{Field: f, header: h})
	}
	if !source.Metadata {
		t.pack(h)
		return h
	}
	for _, f := range h.fields {
		for left := f.Width; left > 0; left -= wordBits {
			word, standard := standardVars[f.String()]
			if !standard {
				word = t.newVar()
			}
			f.pieces = append(f.pieces, piece{word: word, width: min(left, wordBits)})
			t.Metadata = append(t.Metadata, word)
		}
	}
	return h
}

// pack cuts a header into words of whole bytes, between fields where it can.
func (t *translator) pack(h *header) {
	h.valid = t.newVar()
	t.packet = append(t.packet, h.valid)
	starts, total := map[int]bool{}, 0
	for _, f := range h.fields {
		total += f.Width
		starts[total] = true
	}
	if total%8 != 0 {
		t.fail("its %d bits are not whole bytes", total)
	}
	h.bytes = total / 8
	for at := 0; at < total; {
		width := wordBits
		for width > 0 && !starts[at+width] {
			width -= 8
		}
		if width == 0 {
			width = wordBits
		}
		word := t.newVar()
		h.words = append(h.words, piece{word: word, width: width})
		t.packet = append(t.packet, word)
		at += width
	}
	at := 0
	for _, f := range h.fields {
		f.pieces = slice(h.words, at, f.Width)
		at += f.Width
	}
}

func (t *translator) boundVars() {
	t.Ones = slices.Repeat([]uint64{ir.All}, t.Vars)
	for _, h := range t.headers {
		if h.valid != 0 {
			t.Ones[h.valid] = 1
		}
		for _, w := range h.words {
			t.Ones[w.word] = ir.Ones(w.width)
		}
	}
}

// slice returns width bits of a string of pieces, starting skip bits from its most significant end.
func slice(pieces []piece, skip, width int) []piece {
	var out []piece
	for _, p := range pieces {
		if n := min(p.width-skip, width); n > 0 {
			out = append(out, piece{p.word, p.shift + p.width - skip - n, n})
			width -= n
		}
		skip = max(skip-p.width, 0)
	}
	return out
}

// header returns the packet header that v names.
func (t *translator) header(v *bmjson.Value) *header {
	if v == nil {
		t.fail("an operand is missing")
	}
	if v.Op == "dereference_header_stack" {
		t.fail("a header stack index that is not constant is not supported")
	}
	h := t.headers[v.Name]
	if h == nil || h.valid == 0 {
		t.fail("unknown header %q", v.Name)
	}
	return h
}

func (t *translator) stack(v *bmjson.Value) []*header {
	if v == nil || len(t.stacks[v.Name]) == 0 {
		t.fail("unknown header stack")
	}
	return t.stacks[v.Name]
}

// field returns the field that v names.
func (t *translator) field(v *bmjson.Value) *field {
	switch {
	case v.Type == "field":
		return t.fieldNamed(v.Name, v.Member)
	case v.Type == "stack_field":
		return t.fieldNamed(t.lastExtracted(v).name, v.Member)
	case v.Op == "access_field" && v.Right != nil:
		if h := t.header(v.Left); v.Right.Index < len(h.fields) {
			return h.fields[v.Right.Index]
		}
	}
	t.fail("expected a field, found %s %s", v.Type, v.Op)
	return nil
}

func (t *translator) fieldNamed(headerName, name string) *field {
	if h := t.headers[headerName]; h != nil {
		if name == "$valid$" && h.valid != 0 {
			return &field{bmjson.Field{Name: name, Width: 1}, h, []piece{{word: h.valid, width: 1}}}
		}
		for _, f := range h.fields {
			if f.Name == name {
				return f
			}
		}
	}
	t.fail("unknown field %s.%s", headerName, name)
	return nil
}

// gather returns the concatenation of pieces, which have at most 64 bits in all.
func (t *translator) gather(pieces []piece) ir.Operand {
	var result ir.Operand
	for i, p := range pieces {
		part := t.compute(ir.Instr{Op: ir.Extract, A: p.word.Operand(), Shift: uint8(p.shift), Mask: ir.Ones(p.width)})
		if i > 0 {
			part = t.compute(ir.Instr{Op: ir.Insert, A: part, B: result, Shift: uint8(p.width), Mask: ^ir.Ones(p.width)})
		}
		result = part
	}
	return result
}

// scatter is the reverse of gather, for pieces of f.
func (t *translator) scatter(f *field, pieces []piece, x ir.Operand) {
	for i := len(pieces) - 1; i >= 0; i-- {
		p := pieces[i]
		if f.header.valid == 0 && len(f.pieces) == 1 {
			t.emit(ir.Instr{Op: ir.Extract, Dst: p.word, A: x, Mask: ir.Ones(p.width)})
			return
		}
		t.emit(ir.Instr{Op: ir.Insert, Dst: p.word, A: p.word.Operand(), B: x, Shift: uint8(p.shift), Mask: ir.Ones(p.width) << p.shift})
		if i > 0 {
			x = t.compute(ir.Instr{Op: ir.Extract, A: x, Shift: uint8(p.width), Mask: ir.All})
		}
	}
}

func (t *translator) narrow(f *field) []piece {
	if f.Width > wordBits {
		t.fail("field %s has %d bits: a field wider than %d bits can only be copied and hashed", f, f.Width, wordBits)
	}
	return f.pieces
}

// bitsOf returns a field's bits, with no regard to its sign.
func (t *translator) bitsOf(f *field) ir.Operand { return t.gather(t.narrow(f)) }

func (t *translator) read(f *field) value {
	if f.Signed {
		return t.extend(t.bitsOf(f), f.Width)
	}
	return value{t.bitsOf(f), span{bits: f.Width}}
}

func (t *translator) write(f *field, x ir.Operand) { t.scatter(f, t.narrow(f), x) }

// assign evaluates src into a field. A wide field takes a constant or a field of its own width.
func (t *translator) assign(dst *field, src *bmjson.Value) {
	if dst.Width <= wordBits {
		t.write(dst, t.value(src).Operand)
		return
	}
	for at := 0; at < dst.Width; at += wordBits {
		width := min(dst.Width-at, wordBits)
		var part ir.Operand
		switch {
		case src.Type == "hexstr":
			part = ir.Const(src.Number.Bits(dst.Width - at - width))
		case src.Type == "field" && t.field(src).Width == dst.Width:
			part = t.gather(slice(t.field(src).pieces, at, width))
		default:
			t.narrow(dst)
		}
		t.scatter(dst, slice(dst.pieces, at, width), part)
	}
}

// copyHeader copies validity and fields. The fields of an invalid header mean nothing, so it needs no test.
func (t *translator) copyHeader(dst, src *header) {
	if dst.kind != src.kind {
		t.fail("headers %s and %s differ in type", dst.name, src.name)
	}
	t.set(dst.valid, src.valid.Operand())
	for i, w := range dst.words {
		t.set(w.word, src.words[i].word.Operand())
	}
}
