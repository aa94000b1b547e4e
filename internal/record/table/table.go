// Package table is what the reader of every format yields: columns of numbers, each with the name,
// unit and times that the file states for it. What they mean is left to package record.
package table

import (
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/units"
)

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Decimal is '.' or ','.
	Decimal   byte
	DateOrder units.DateOrder
	// Part names the one sheet of a workbook or file of an archive to read.
	Part string
	// MemoryBytes is the memory that is free, or 0 if that is not known. HeldBytes of it are taken by the file's own bytes.
	MemoryBytes, HeldBytes int64
	// Progress, if set, is told the share of a long file that has been read.
	Progress func(share float64)
}

// Table is a file's content, or that of one of its sheets or files.
type Table struct {
	// Name is that of the sheet or the archive's file, if any.
	Name string
	// Err is why the table cannot be read. Reserve and Add set it at a limit, so that a reader need not pass that on.
	Err     error
	Columns []*Column
	// TextBytes is the size of the text that the columns came from, in which they share their rows.
	// It is zero for the series of other formats, each with its own length, rate and start.
	TextBytes int
	// RateHz, Start and Zoned are as in Column, once the series of one recording lie side by side.
	RateHz float64
	Start  time.Time
	Zoned  bool
	// Preamble holds the lines above the data, the header among them, or a binary file's single values as lines like "fs = 100".
	Preamble     []string
	DecimalComma bool
	// BareRows holds, for each line of nothing but separators, the number of rows above it.
	BareRows []int
	// Blocks are the lines among the rows at which a new channel or recording seems to begin.
	Blocks Flaw
	// Notices tell the user what was skipped or assumed.
	Notices []string

	// Options are those under which it is read, and values counts the samples reserved under them.
	Options Options
	values  int64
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
	// RateHz and Start are zero if the format does not give them.
	RateHz float64
	Start  time.Time
	// Zoned is set if the file states the zone of Start, or of the column's dates. Otherwise they are a wall clock's.
	Zoned bool
	// Recording tells apart the recordings of a format that gives no start.
	Recording string
	Version   Version
	Labels    []string
	Epoch     time.Time
	// MonthFirst is the other reading of Values when no date tells the day from the month.
	MonthFirst []float64
	// Example is the column's first cell, for dates and text.
	Example    string
	Unreadable Flaw
}

// Version says which of a channel's versions a column is, in a format that has several. The first is the best.
type Version int

// The versions.
const (
	Only Version = iota
	Corrected
	Uncorrected
	Velocity
	Displacement
)

// Flaw counts faults of one kind, and keeps the first.
type Flaw struct {
	Count, Line int
	Text        string
}

// Add counts one more.
func (f *Flaw) Add(line int, text []byte) {
	if f.Count == 0 {
		f.Line, f.Text = line, Excerpt(text)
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

// Excerpt shortens a text for a message.
func Excerpt(text []byte) string {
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

// InPart adds to an error the name, if any, of the sheet or the archive's file in which it was met.
func InPart(name string, err error) error {
	if name == "" {
		return err
	}
	return fmt.Errorf("%.80q: %w", name, err)
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Columns[0].Values) }

// Notef adds a notice.
func (t *Table) Notef(format string, args ...any) {
	t.Notices = append(t.Notices, fmt.Sprintf(format, args...))
}

// NoteFlaw tells what was done about a fault, if there was any.
func (t *Table) NoteFlaw(done string, f Flaw) {
	if f.Count > 0 {
		t.Notef("%s (%s)", done, f.Where())
	}
}

// Time returns the instant that a value of a Date or DateTime column stands for, to the microsecond.
func (c *Column) Time(value float64) time.Time {
	whole := math.Floor(value)
	return time.Unix(c.Epoch.Unix()+int64(whole), int64(math.Round((value-whole)*1e6))*1000).UTC()
}

// Missing counts the values that are NaN.
func Missing(values []float64) int { return floats.Count(math.IsNaN, values) }

// StandsOut reports whether v lies far outside the range from low to high.
func StandsOut(v, low, high float64) bool {
	margin := 2 * (high - low)
	return low <= high && (v < low-margin || v > high+margin)
}

// CleanName makes a cell fit to name a channel.
func CleanName(cell []byte) string {
	name := strings.Join(strings.FieldsFunc(string(cell), func(r rune) bool { return !unicode.IsPrint(r) || r == ' ' }), " ")
	if len(name) > 2 && name[0] == '\'' && name[len(name)-1] == '\'' {
		return name[1 : len(name)-1]
	}
	return strings.ReplaceAll(name, `""`, `"`)
}
