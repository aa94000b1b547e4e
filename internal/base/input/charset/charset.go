// Package charset turns text as editors and loggers save it into UTF-8.
package charset

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns data as UTF-8 without a byte-order mark. Text that is not Unicode is read
// in the code page or, if that is nil, in Windows-1252 as a guess.
func Decode(data []byte, codePage encoding.Encoding) (text []byte, guessed bool) {
	from := wideEncoding(data)
	if from == nil && !bytes.HasPrefix(data, []byte("\ufeff")) {
		from = codePage
	}
	if from != nil {
		data, _ = from.NewDecoder().Bytes(data) // It does not fail, but replaces what is wrong.
	} else if !utf8.Valid(data) {
		data, guessed = mendUTF8(data), true
	}
	return bytes.TrimPrefix(data, []byte("\ufeff")), guessed
}

// mendUTF8 reads the bytes that are not UTF-8 as Windows-1252. The rest stays, since a file may be a mixture.
func mendUTF8(data []byte) []byte {
	text := make([]byte, 0, len(data)+len(data)/64)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	return text
}

// IsWide reports whether data looks like UTF-16 or UTF-32.
func IsWide(data []byte) bool { return wideEncoding(data) != nil }

// wideEncoding recognises UTF-16 and UTF-32 by their mark, and UTF-16 also by its zero bytes.
func wideEncoding(data []byte) encoding.Encoding {
	head := data[:min(len(data), 512)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostlyAt := func(i int) bool { return zeros[i] > len(head)/4 && zeros[1-i] < len(head)/16+1 }
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), mostlyAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), mostlyAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
