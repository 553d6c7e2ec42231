package lower

import (
	"math"
	"slices"

	"p4fair/bmv2/embedded/internal/bmjson"
	"p4fair/bmv2/embedded/internal/ir"
)

// maxHashedHeaders bounds the variants of a calculation, one for each set of valid headers.
const maxHashedHeaders = 6

// hashInput is a run of bits that counts only while its header is valid.
type hashInput struct {
	pieces []piece
	valid  ir.Var // 0 if it always counts
}

func (t *translator) verifyChecksums() {
	t.clear(checksumError)
	t.checksums(func(c bmjson.Checksum) *bool { return c.Verify }, func(target *field, name string) {
		t.when(ir.Ne, validity(target.header), ir.Const(0), func() {
			wrong := t.binary(ir.Ne, t.calculate(name), t.bitsOf(target))
			t.set(checksumError, t.binary(ir.Or, checksumError.Operand(), wrong))
		})
	})
}

func (t *translator) updateChecksums() {
	t.checksums(func(c bmjson.Checksum) *bool { return c.Update }, func(target *field, name string) {
		t.write(target, t.calculate(name))
	})
}

func validity(h *header) ir.Operand {
	if h.valid == 0 {
		return ir.Const(1)
	}
	return h.valid.Operand()
}

// checksums emits body under the condition of each checksum that is wanted.
func (t *translator) checksums(wanted func(bmjson.Checksum) *bool, body func(target *field, calculation string)) {
	for _, c := range t.source.Checksums {
		if w := wanted(c); w != nil && !*w {
			continue
		}
		t.place = "checksum " + c.Name
		after := new(ir.Block)
		if c.Condition != nil {
			met := new(ir.Block)
			t.branch(c.Condition, met, after)
			t.block = met
		}
		t.statement()
		body(t.fieldNamed(c.Target[0], c.Target[1]), c.Calculation)
		t.join(after)
	}
}

// calculate returns the result of a named calculation.
func (t *translator) calculate(name string) ir.Operand {
	i := slices.IndexFunc(t.source.Calculations, func(c bmjson.Calculation) bool { return c.Name == name })
	if i < 0 {
		t.fail("unknown calculation %q", name)
	}
	calculation := t.source.Calculations[i]
	var inputs []hashInput
	var optional []ir.Var
	for i := range calculation.Input {
		in := t.hashInput(&calculation.Input[i])
		inputs = append(inputs, in)
		if in.valid != 0 && !slices.Contains(optional, in.valid) {
			optional = append(optional, in.valid)
		}
	}
	if len(optional) > maxHashedHeaders {
		t.fail("a hash of more than %d headers is not supported", maxHashedHeaders)
	}
	result, done := t.compute(ir.Move(0, ir.Const(0))), new(ir.Block)
	busy := t.busy
	var variant func(inputs []hashInput, optional []ir.Var)
	variant = func(inputs []hashInput, optional []ir.Var) {
		if len(optional) == 0 {
			t.set(result.Var, t.hash(calculation.Algo, concatenate(inputs)))
			t.jump(done)
			t.busy = busy
			return
		}
		without := slices.DeleteFunc(slices.Clone(inputs), func(in hashInput) bool { return in.valid == optional[0] })
		t.require(ir.Ne, optional[0].Operand(), ir.Const(0), t.aside(func() { variant(without, optional[1:]) }))
		variant(inputs, optional[1:])
	}
	variant(inputs, optional)
	t.block = done
	return result
}

func (t *translator) hashInput(v *bmjson.Value) hashInput {
	switch {
	case v.Type == "field":
		f := t.field(v)
		return hashInput{f.pieces, f.header.valid}
	case v.Type == "header":
		h := t.header(v)
		return hashInput{h.words, h.valid}
	case v.Type == "hexstr" && v.Width <= wordBits:
		word := t.compute(ir.Move(0, ir.Const(v.Number.Bits(0))))
		return hashInput{pieces: []piece{{word: word.Var, width: v.Width}}}
	}
	t.fail("a hash or checksum of a %s is not supported", v.Type)
	return hashInput{}
}

// concatenate joins the inputs, and fuses neighbours within a word into one piece.
func concatenate(inputs []hashInput) []piece {
	var all []piece
	for _, in := range inputs {
		for _, p := range in.pieces {
			if n := len(all) - 1; n >= 0 && all[n].word == p.word && all[n].shift == p.shift+p.width {
				all[n].shift, all[n].width = p.shift, all[n].width+p.width
			} else {
				all = append(all, p)
			}
		}
	}
	return all
}

func (t *translator) hash(algorithm string, input []piece) ir.Operand {
	switch algorithm {
	case "csum16":
		return t.internetChecksum(input)
	case "crc16":
		return t.crc(ir.CRC16, 0, input)
	case "crc32":
		return t.binary(ir.Xor, t.crc(ir.CRC32, math.MaxUint32, input), ir.Const(math.MaxUint32))
	case "identity":
		first, _ := t.bytesAt(input, 0)
		return first
	}
	t.fail("hash algorithm %s is not supported", algorithm)
	return ir.Operand{}
}

// internetChecksum adds the pieces where they lie: modulo 2^16-1, a rotation is as good as a shift.
func (t *translator) internetChecksum(input []piece) ir.Operand {
	sum, end := ir.Const(0), 0
	for _, p := range input {
		end += p.width
		rotation := uint8(-(end + p.shift) & 15)
		sum = t.compute(ir.Instr{Op: ir.OnesAdd, A: sum, B: p.word.Operand(), Shift: rotation, Mask: ir.Ones(p.width) << p.shift})
	}
	return t.compute(ir.Instr{Op: ir.OnesFold, A: sum})
}

func (t *translator) crc(polynomial ir.Polynomial, initial uint64, input []piece) ir.Operand {
	remainder := ir.Const(initial)
	for at := 0; ; at += wordBits {
		data, width := t.bytesAt(input, at)
		if width == 0 {
			return remainder
		}
		remainder = t.compute(ir.Instr{Op: ir.CRC, Index: int32(polynomial), A: remainder, B: data, Shift: uint8(width)})
	}
}

// bytesAt returns up to a word of the input, from a bit offset on, padded with zeros to whole bytes.
func (t *translator) bytesAt(input []piece, offset int) (data ir.Operand, width int) {
	pieces := slice(input, offset, wordBits)
	for _, p := range pieces {
		width += p.width
	}
	padding := -width & 7
	return t.binary(ir.Shl, t.gather(pieces), ir.Const(uint64(padding))), width + padding
}
