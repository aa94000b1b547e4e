// Package table turns a text file into columns of numbers and times. It finds
// the encoding, the separator, the decimal mark and the header from the content,
// and knows nothing of what the columns mean.
package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"modald/internal/base/units"
	"modald/internal/record/unpack"
)

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Decimal is '.' or ','.
	Decimal   byte
	DateOrder units.DateOrder
	// Progress, if set, is told the share of a long file that has been read.
	Progress func(share float64)
}

// Table is a file's content. All its columns have one length.
type Table struct {
	Columns []*Column
	// Preamble holds the lines above the data, the header among them.
	Preamble     []string
	DecimalComma bool
	// BareRows lists the rows that held nothing but separators. Their values are NaN.
	BareRows []int
	// Notices tell the user what was skipped or assumed.
	Notices []string
}

// Kind is what a column holds.
type Kind int

// The kinds of column, and what their Values mean.
const (
	Number   Kind = iota
	Text          // an index into Labels, or NaN once there are more than MaxLabels
	Date          // seconds from Epoch, in whole days
	DateTime      // seconds from Epoch
	Clock         // seconds from midnight
	Minutes       // seconds from the hour, written as mm:ss.f
)

// MaxLabels bounds the distinct cells that a Text column remembers.
const MaxLabels = 256

// Column is one column of a Table.
type Column struct {
	// Place is the column's number in the file, from 1.
	Place int
	// Name is empty if the file gives none. Unit is a known unit, in the spelling of sensing.UnitOf.
	Name, Unit string
	// Sensor is the label of the rows that the column was gathered from, in a file with one sensor a row.
	Sensor string
	Kind   Kind
	// Values holds NaN for a cell that is missing or cannot be read.
	Values []float64
	Labels []string
	Epoch  time.Time
	// MonthFirst is the other reading of Values when no date tells the day from the month.
	MonthFirst []float64
	// Example is the column's first cell, for dates and text.
	Example    string
	Unreadable Flaw

	decimal    byte
	cellUnit   string
	labelIndex map[string]int
}

// Flaw counts faults of one kind, and keeps the first.
type Flaw struct {
	Count, Line int
	Text        string
}

func (f *Flaw) add(line int, text []byte) {
	if f.Count == 0 {
		f.Line, f.Text = line, excerpt(text)
	}
	f.Count++
}

// Common reports whether the fault is too frequent to be an accident.
func (f Flaw) Common(rows int) bool { return f.Count > 2+rows/50 }

// Where says where the fault first shows.
func (f Flaw) Where() string {
	if f.Count == 1 {
		return fmt.Sprintf("line %d: %q", f.Line, f.Text)
	}
	return fmt.Sprintf("%d in all, first on line %d: %q", f.Count, f.Line, f.Text)
}

func excerpt(text []byte) string {
	const longest = 60
	if len(text) > longest {
		return string(text[:longest]) + "..."
	}
	return string(text)
}

// OpenQuestion is an error that a command-line flag, named in its text, would settle.
type OpenQuestion struct{ error }

// Askf returns an OpenQuestion.
func Askf(format string, args ...any) error { return OpenQuestion{fmt.Errorf(format, args...)} }

var (
	errNoNumbers = errors.New("the file holds no rows of numbers; it should be text with one row for each time and one column for each channel")
	errJSON      = errors.New("the file is JSON, which is read only with one sample on each line and no lists; export it as CSV text")
)

// Read reads a whole file.
func Read(r io.Reader, opts Options) (*Table, error) {
	file, err := unpack.Read(r)
	if err != nil {
		return nil, err
	}
	return Parse(file, opts)
}

// Parse reads a file that is in memory, and may change its bytes.
func Parse(file unpack.File, opts Options) (*Table, error) {
	t := new(Table)
	text, err := t.decode(file, opts.Encoding)
	if err != nil {
		return nil, err
	}
	joinBrokenNames(text)
	text, names := plainRows(text)
	if names == nil && isJSON(text) {
		return nil, errJSON
	}
	l, err := findLayout(text, opts.Decimal)
	if err != nil {
		return nil, err
	}
	for i, name := range names[:min(len(names), len(l.columns))] {
		l.columns[i].Name, l.named = name, true
	}
	t.Columns, t.Preamble, t.DecimalComma = l.columns, l.preamble, l.decimal == ','
	if l.doubtful != nil {
		t.Notef("took the point in %q for a decimal mark; if it parts thousands, give --decimal comma", excerpt(l.doubtful))
	}
	if len(l.preamble) > longPreamble {
		t.Notef("skipped the %d lines above line %d, which are not laid out like the rest", len(l.preamble), l.startLine)
	}
	if err := t.readRows(text, l, opts); err != nil {
		return nil, err
	}
	if len(t.Columns) > max(t.Rows(), sampleLines) {
		return nil, fmt.Errorf("the file has %d columns and only %d rows; if each row is a channel, transpose the table", len(t.Columns), t.Rows())
	}
	if !l.named {
		t.adoptNumericHeader(l, text)
	} else {
		t.dropHeaderLabel(l)
	}
	for _, c := range t.Columns {
		c.settleDateOrder()
		if c.Kind == DateTime && strings.Contains(c.Example, " CST") {
			t.Notef("took CST as UTC-6; for China's, write +08:00")
		}
	}
	return t, nil
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Columns[0].Values) }

// Notef adds a notice.
func (t *Table) Notef(format string, args ...any) {
	t.Notices = append(t.Notices, fmt.Sprintf(format, args...))
}

// Time returns the instant that a value of a Date or DateTime column stands for, to the microsecond.
func (c *Column) Time(value float64) time.Time {
	whole := math.Floor(value)
	return time.Unix(c.Epoch.Unix()+int64(whole), int64(math.Round((value-whole)*1e6))*1000).UTC()
}

// Missing counts the values that are NaN.
func Missing(values []float64) int {
	count := 0
	for _, v := range values {
		if math.IsNaN(v) {
			count++
		}
	}
	return count
}

// StandsOut reports whether v lies far outside the range from low to high.
func StandsOut(v, low, high float64) bool {
	margin := 2 * (high - low)
	return low <= high && (v < low-margin || v > high+margin)
}
