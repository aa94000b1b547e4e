package text

import (
	"bytes"
	"errors"
	"fmt"

	"golang.org/x/text/encoding/htmlindex"

	"modald/internal/base/input/charset"
	"modald/internal/record/table"
	"modald/internal/record/unpack"
)

// maxLineBytes leaves each of maxColumns cells room for 128 characters.
const maxLineBytes = 128 << 10

// decode returns the file as UTF-8 with "\n" for line ends.
func decode(t *table.Table, file unpack.Member) ([]byte, error) {
	data := file.Data
	if file.Cut {
		t.Notef("the gzip file is cut short; read as far as it goes")
		data = data[:bytes.LastIndexAny(data, "\r\n")+1]
	}
	codePage, err := htmlindex.Get(t.Options.Encoding)
	if err != nil && t.Options.Encoding != "" {
		return nil, table.Askf("--encoding %q is not known; try one such as windows-1250 or shift_jis", t.Options.Encoding)
	}
	text, guessed := charset.Decode(data, codePage)
	// A logger that lost power leaves zeros at the end, and DOS a Ctrl-Z.
	text = bytes.TrimRight(text, "\x00\x1a")
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("the file is empty")
	}
	if head := text[:min(len(text), 1024)]; 100*bytes.Count(head, []byte{0}) > len(head) {
		return nil, errors.New("the file is binary, in no format that modald knows; export it as CSV text")
	}
	if guessed {
		t.Notef("the file is not Unicode and was read as Windows-1252; if names look wrong, give --encoding")
	}
	text = unifyLineEnds(text)
	return text, checkLineLengths(text)
}

// checkLineLengths looks only for the last line end in each stretch of maxLineBytes.
func checkLineLengths(text []byte) error {
	for offset := 0; len(text)-offset > maxLineBytes; {
		last := bytes.LastIndexByte(text[offset:offset+maxLineBytes], '\n')
		if last < 0 && isJSON(text) {
			return errJSON
		} else if last < 0 {
			return fmt.Errorf("line %d is longer than %d KiB; if each row is a channel, transpose the table", 1+bytes.Count(text[:offset], []byte{'\n'}), maxLineBytes>>10)
		}
		offset += last + 1
	}
	return nil
}

// unifyLineEnds works in place. Carriage returns before a line feed belong to it, however many.
func unifyLineEnds(text []byte) []byte {
	if bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	out := text[:0]
	for {
		line, rest, found := bytes.Cut(text, []byte{'\r'})
		out = append(out, line...)
		if !found {
			return out
		}
		if text = bytes.TrimLeft(rest, "\r"); len(text) == 0 || text[0] != '\n' {
			out = append(out, '\n')
		}
	}
}

// lineAt returns the line that starts at offset, and where the next one starts.
func lineAt(text []byte, offset int) (line []byte, next int) {
	if n := bytes.IndexByte(text[offset:], '\n'); n >= 0 {
		return text[offset : offset+n], offset + n + 1
	}
	return text[offset:], len(text)
}
