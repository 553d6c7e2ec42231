package lower

import "p4fair/bmv2/embedded/internal/ir"

// Values wider than a word are worked out as by hand, a word at a time, and each word only when it is asked for.
// So a sum that is cut to 64 bits costs one instruction, however wide its operands could make it.

// upperWords gives word i of a value, in two's complement, for an i from 1 that its span reaches.
type upperWords func(i int) ir.Operand

// once makes sure that no word is worked out twice.
func once(word upperWords) upperWords {
	known := map[int]ir.Operand{}
	return func(i int) ir.Operand {
		if _, ok := known[i]; !ok {
			known[i] = word(i)
		}
		return known[i]
	}
}

// Words returns how many 64-bit words hold so many bits.
func Words(bits int) int { return max(1, (bits+wordBits-1)/wordBits) }

// word returns any word of a value. Word 0 is the least significant.
func (t *translator) word(x value, i int) ir.Operand {
	switch n := Words(x.bits); {
	case i == 0:
		return x.Operand
	case i < n:
		return x.upper(i)
	default:
		return t.sign(x)
	}
}

// words returns the lowest words of a value.
func (t *translator) words(x value, n int) []ir.Operand {
	words := make([]ir.Operand, n)
	for i := range words {
		words[i] = t.word(x, i)
	}
	return words
}

// exact returns all the words of a value.
func (t *translator) exact(x value) []ir.Operand {
	if x.bits > 2*maxFieldBits {
		t.fail("a value wider than %d bits is not supported", 2*maxFieldBits)
	}
	return t.words(x, Words(x.bits))
}

// sign returns a word of ones for a negative value, and 0 for any other.
func (t *translator) sign(x value) ir.Operand {
	if !x.signed {
		return ir.Const(0)
	}
	words := t.exact(x)
	return t.binary(ir.Sar, words[len(words)-1], ir.Const(wordBits-1))
}

// fromWords returns the value whose every word a function gives.
func fromWords(s span, word upperWords) value {
	if s.bits <= wordBits {
		return value{word(0), s, nil}
	}
	word = once(word)
	return value{word(0), s, word}
}

func unsigned(x ir.Operand) value { return value{Operand: x, span: span{bits: wordBits}} }

// anyBit returns a word that is 0 only if the value is.
func (t *translator) anyBit(x value) ir.Operand {
	words := t.exact(x)
	for _, w := range words[1:] {
		words[0] = t.binary(ir.Or, words[0], w)
	}
	return words[0]
}

func (t *translator) upperBitwise(op ir.Op, a, b value) upperWords {
	return func(i int) ir.Operand { return t.binary(op, t.word(a, i), t.word(b, i)) }
}

// upperSum serves Add and Sub.
func (t *translator) upperSum(op ir.Op, a, b value) upperWords {
	// A sum carries if it is less than what was added to, and a difference borrows if it is more.
	step := func(x, y ir.Operand) (result, carry ir.Operand) {
		if result = t.binary(op, x, y); op == ir.Add {
			return result, t.binary(ir.Lt, result, x)
		}
		return result, t.binary(ir.Lt, x, result)
	}
	var words []ir.Operand
	var carry ir.Operand
	return func(i int) ir.Operand {
		for n := len(words); n <= i; n++ {
			plain, first := step(t.word(a, n), t.word(b, n))
			word, second := step(plain, carry)
			words, carry = append(words, word), t.binary(ir.Or, first, second)
		}
		return words[i]
	}
}

// upperProduct multiplies half words, whose products fit a word.
func (t *translator) upperProduct(a, b value) upperWords {
	const halfBits = wordBits / 2
	half := func(x value, i int) ir.Operand {
		return t.compute(ir.Instr{Op: ir.Extract, A: t.word(x, i/2), Shift: uint8(i % 2 * halfBits), Mask: ir.Ones(halfBits)})
	}
	var digits []ir.Operand // of half a word each
	var carry ir.Operand
	return func(i int) ir.Operand {
		for n := len(digits); n < 2*i+2; n++ {
			low, high := carry, ir.Const(0)
			for j := range n + 1 {
				product := t.binary(ir.Mul, half(a, j), half(b, n-j))
				low, high = t.binary(ir.Add, low, half(unsigned(product), 0)), t.binary(ir.Add, high, half(unsigned(product), 1))
			}
			digits, carry = append(digits, half(unsigned(low), 0)), t.binary(ir.Add, high, half(unsigned(low), 1))
		}
		return t.compute(ir.Instr{Op: ir.Insert, A: digits[2*i], B: digits[2*i+1], Shift: halfBits, Mask: ^ir.Ones(halfBits)})
	}
}

// shifted returns a word of words that have been shifted up by a number of bits, which may be negative.
func (t *translator) shifted(words []ir.Operand, bits ir.Operand, i int) (result ir.Operand) {
	for j, w := range words {
		// The machine's shifts give 0 for a count that is negative or beyond the word.
		up := t.binary(ir.Add, bits, ir.Const(uint64((j-i)*wordBits)))
		part := t.binary(ir.Or, t.binary(ir.Shl, w, up), t.binary(ir.Shr, w, t.binary(ir.Sub, ir.Const(0), up)))
		result = t.binary(ir.Or, result, part)
	}
	return result
}

// shiftCount keeps a count so small that no sum with it wraps.
func (t *translator) shiftCount(count value) ir.Operand {
	return t.binary(ir.Sub, count.Operand, t.binary(ir.Monus, count.Operand, ir.Const(unbounded)))
}

func (t *translator) upperShiftLeft(a, count value) upperWords {
	return func(i int) ir.Operand { return t.shifted(t.words(a, i+1), t.shiftCount(count), i) }
}

// wideShiftRight shifts the complement of a negative value, so that only zeros come in.
func (t *translator) wideShiftRight(a, count value) value {
	words, sign := t.exact(a), t.sign(a)
	for i, w := range words {
		words[i] = t.binary(ir.Xor, w, sign)
	}
	down := t.binary(ir.Sub, ir.Const(0), t.shiftCount(count))
	return fromWords(a.span, func(i int) ir.Operand { return t.binary(ir.Xor, t.shifted(words, down, i), sign) })
}

// wideComparison takes Eq, Ne, Lt or Le.
func (t *translator) wideComparison(op ir.Op, a, b value) ir.Instr {
	switch op {
	case ir.Lt:
		return ir.Instr{Op: ir.Ne, A: t.sign(t.arithmetic("-", a, b))}
	case ir.Le:
		return ir.Instr{Op: ir.Eq, A: t.sign(t.arithmetic("-", b, a))}
	default:
		return ir.Instr{Op: op, A: t.anyBit(t.arithmetic("^", a, b))}
	}
}
