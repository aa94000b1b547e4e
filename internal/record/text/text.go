// Package text reads a table of text. It finds the encoding, the separator, the decimal mark
// and the header from the content, and knows nothing of what the columns mean.
package text

import (
	"errors"
	"fmt"
	"strings"

	"modald/internal/record/table"
	"modald/internal/record/unpack"
)

// column is a column while it is being read.
type column struct {
	table.Column
	decimal    byte
	cellUnit   string
	labelIndex map[string]int
}

var (
	errNoNumbers = errors.New("the file holds no rows of numbers; it should be text with one row for each time and one column for each channel")
	errJSON      = errors.New("the file is JSON, which is read only with one sample on each line and no lists; export it as CSV text")
)

// Read reads a file into t, and may change its bytes.
func Read(t *table.Table, file unpack.Member) error {
	text, err := decode(t, file)
	if err != nil {
		return err
	}
	joinBrokenNames(text)
	text, names := plainRows(text)
	if names == nil && isJSON(text) {
		return errJSON
	}
	l, err := findLayout(text, t.Options.Decimal)
	if err != nil {
		return err
	}
	for i, name := range names[:min(len(names), len(l.columns))] {
		l.columns[i].Name, l.named = name, true
	}
	t.Preamble, t.DecimalComma = l.preamble, l.decimal == ','
	if l.doubtful != nil {
		t.Notef("took the point in %q for a decimal mark; if it parts thousands, give --decimal comma", table.Excerpt(l.doubtful))
	}
	if len(l.preamble) > longPreamble {
		t.Notef("skipped the %d lines above line %d, which are not laid out like the rest", len(l.preamble), l.startLine)
	}
	if err := readRows(t, text, l); err != nil {
		return err
	}
	if len(t.Columns) > max(t.Rows(), sampleLines) {
		return fmt.Errorf("the file has %d columns and only %d rows; if each row is a channel, transpose the table", len(t.Columns), t.Rows())
	}
	if !l.named {
		adoptNumericHeader(t, l, text)
	} else {
		dropHeaderLabel(t, l)
	}
	for _, c := range l.columns {
		if c.Kind == table.DateTime && strings.Contains(c.Example, " CST") {
			t.Notef("took CST as UTC-6; for China's, write +08:00")
		}
	}
	return nil
}
