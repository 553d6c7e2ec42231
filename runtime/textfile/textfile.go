// Package textfile reads text files as editors and other systems save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns at most limit+1 bytes of the file, so that the caller can tell that it is too
// large, even if it is a pipe without end. An error gives the cause alone, without the path.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, cause(err)
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, limit+1))
	return raw, cause(err)
}

func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

// Decode turns UTF-8, UTF-16, UTF-32 or Latin-1 into UTF-8 with line feeds, free of what editors
// and web pages leave in text unseen. If the bytes are not text, line says where that shows.
func Decode(raw []byte) (text string, line int, err error) {
	if wide := wideEncoding(raw); wide != nil {
		if raw, err = wide.NewDecoder().Bytes(raw); err != nil {
			return "", 1, fmt.Errorf("the file is not valid %v: %w", wide, err)
		}
	}
	const dosEndOfFile = "\x1a"
	text = strings.TrimSuffix(asUTF8(raw), dosEndOfFile)
	for _, r := range []struct{ from, to string }{
		{"\r\n", "\n"}, {"\r", "\n"}, {"\u0085", "\n"}, {"\u2028", "\n"}, {"\u2029", "\n"},
		{"\u00a0", " "}, {"\u202f", " "}, // no-break spaces
		{"\ufeff", ""}, {"\u200b", ""}, // byte-order marks, and the zero-width space
	} {
		text = strings.ReplaceAll(text, r.from, r.to)
	}
	for at, r := range text {
		if r < ' ' && r != '\n' && r != '\t' || r >= 0x7f && r < 0xa0 || r == 0xfffe || r == 0xffff {
			return "", 1 + strings.Count(text[:at], "\n"), fmt.Errorf("the file has the control character %U; is it text?", r)
		}
	}
	return text, 0, nil
}

// wideEncoding tells UTF-16 and UTF-32 as YAML 1.2 does (section 5.2): by the byte-order mark,
// or else by the zero bytes around the first character.
func wideEncoding(raw []byte) encoding.Encoding {
	starts := func(offset int, prefix string) bool {
		return len(raw) >= offset && bytes.HasPrefix(raw[offset:], []byte(prefix))
	}
	switch {
	case starts(0, "\x00\x00\xfe\xff"), starts(0, "\x00\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts(0, "\xff\xfe\x00\x00"), starts(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts(0, "\xfe\xff"), starts(0, "\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts(0, "\xff\xfe"), starts(1, "\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}

// asUTF8 reads each byte that is not UTF-8 as Latin-1, in its Windows form. Going byte by byte
// also saves a file that was edited in both.
func asUTF8(raw []byte) string {
	if utf8.Valid(raw) {
		return string(raw)
	}
	var text strings.Builder
	text.Grow(len(raw))
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String()
}
