package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"modald/internal/base/input/sensing"
	"modald/internal/record/table"
)

// progressBytes is how much is read between two reports of progress.
const progressBytes = 16 << 20

// rowReader fills a table's columns, line by line.
type rowReader struct {
	*layout
	table *table.Table
	rows  int
	// sound is the number of rows up to the last that is not labelled, like "Total".
	sound int
	// afterText is set while the line before was blank or skipped.
	afterText bool
	scratch   [][]byte

	skipped, short, crowded, trailing table.Flaw
	// breaks are the first places among the rows with a blank line, or with text that does not stand above the data too.
	breaks []textBreak
	// blanks are the empty lines of a file with one column.
	blanks table.Flaw
	// second is a header that is not the table's own, and secondRow the number of rows above it.
	second    table.Flaw
	secondRow int
}

func readRows(t *table.Table, text []byte, l *layout) error {
	r := rowReader{layout: l, table: t}
	// Rows with far fewer cells than the table must not make memory outgrow the file.
	room := min(bytes.Count(text[l.start:], []byte{'\n'})+1, 2*len(text)/len(l.columns)+settledRows)
	if !t.Reserve(min(room, table.MaxSamples/len(l.columns)+1) * len(l.columns)) {
		return t.Err
	}
	for _, c := range l.columns {
		c.Values, t.Columns = make([]float64, room), append(t.Columns, &c.Column)
	}
	plain := l.columns[:l.cells]
	if slices.ContainsFunc(plain, func(c *column) bool { return c.Kind != table.Number || c.decimal == l.separator }) {
		plain = nil
	}
	end := len(bytes.TrimRight(text, " \t\n"))
	for offset, number, reported := l.start, l.startLine, 0; offset < len(text); number++ {
		if r.rows+len(t.BareRows) == room {
			return errors.New("most rows have far fewer cells than the table has columns; export the file again")
		}
		if t.Options.Progress != nil && offset-reported >= progressBytes {
			reported = offset
			t.Options.Progress(float64(offset) / float64(len(text)))
		}
		if next := r.plainRow(text, offset, plain); next > 0 {
			offset = next
			continue
		}
		line, next := lineAt(text, offset)
		r.anyLine(line, number, text[next-1] != '\n', next >= end)
		offset = next
	}
	return r.finish()
}

// plainRow is the fast path, for a line of nothing but plain numbers. It returns the
// offset of the next line, or 0 if the line needs more care.
func (r *rowReader) plainRow(text []byte, i int, columns []*column) int {
	if len(columns) == 0 {
		return 0
	}
	for n, c := range columns {
		for i < len(text) && text[i] == ' ' {
			i++
		}
		value, end := scanNumber(text, i, c.decimal)
		if end == i || end == len(text) {
			return 0
		}
		c.Values[r.rows] = value
		if i = end; text[end] == r.separator {
			i++
		} else if n < len(columns)-1 {
			return 0
		}
	}
	if i == len(text) || text[i] != '\n' {
		return 0
	}
	r.blank(len(columns))
	r.rows++
	r.sound, r.afterText, r.trailing = r.rows, false, table.Flaw{}
	return i + 1
}

// blank marks the current row as missing from a column on.
func (r *rowReader) blank(from int) {
	for _, c := range r.columns[from:] {
		c.Values[r.rows] = math.NaN()
		if c.MonthFirst != nil {
			c.MonthFirst[r.rows] = math.NaN()
		}
	}
}

// anyLine reads a line that may be a row, a damaged row, or no row at all.
func (r *rowReader) anyLine(line []byte, number int, unfinished, last bool) {
	r.scratch = split(r.scratch[:0], line, r.separator)
	cells, afterText := r.scratch, r.afterText
	r.afterText = true
	r.blank(0)
	if filled(cells) == 0 {
		if len(cells) >= r.cells && len(bytes.Trim(line, " ")) > 0 {
			r.table.BareRows = append(r.table.BareRows, r.rows)
		} else if r.addBreak(number, line); len(r.columns) == 1 {
			r.blanks.Add(number, line)
		}
		return
	}
	read, unread := r.readCells(cells)
	labelled := len(unread) > 0 && unread[0] == 0 && startsWithLetter(cells[0])
	switch {
	case isComment(cells), read == 0 && len(unread) > 0, labelled && (afterText || 2*read < r.cells-1):
		r.skipped.Add(number, line)
		r.addBreak(number, line)
		if r.second.Count == 0 && r.isOtherHeader(cells) {
			r.second.Add(number, line)
			r.secondRow = r.rows
		}
		return
	case unfinished && (len(cells) < r.cells || len(unread) > 0 || r.lastValueStandsOut()):
		r.table.Notef("left out the last line, which seems cut short: %q", table.Excerpt(line))
		return
	case last && !r.named && len(cells) < r.cells: // as when the samples run along the rows
	case r.isCrowded(cells), len(cells) < r.cells && r.separator == spaces:
		if r.rows == 0 && !r.named { // a header of numbers
			r.table.Preamble = append(r.table.Preamble, string(line))
			return
		}
		r.crowded.Add(number, line)
		r.blank(0)
	case len(cells) < r.cells:
		r.short.Add(number, line)
	}
	for _, i := range unread {
		r.columns[i].Unreadable.Add(number, cells[i])
	}
	r.rows++
	if r.afterText = false; labelled {
		r.trailing.Add(number, line)
	} else {
		r.sound, r.trailing = r.rows, table.Flaw{}
	}
}

// readCells fills the current row. It returns how many values it read, and which cells it could not.
func (r *rowReader) readCells(cells [][]byte) (read int, unread []int) {
	for i, cell := range cells[:min(len(cells), len(r.columns))] {
		c := r.columns[i]
		switch {
		case len(cell) == 0:
		case c.Kind == table.Text:
			c.setLabel(r.rows, cell)
		case c.Kind == table.Number && c.setNumber(r.rows, cell), c.Kind != table.Number && c.setStamp(r.rows, cell, r.table.Options.DateOrder):
			read++
		case !isMissing(cell):
			unread = append(unread, i)
		}
	}
	return read, unread
}

func (c *column) setNumber(row int, cell []byte) bool {
	value, unit, ok := parseNumber(cell, c.decimal)
	if ok && unit != "" {
		// Cells in different units, such as mm and m, are not one series.
		spelt := string(bytes.TrimLeft(cell, "0123456789+-−.,eE "))
		if c.cellUnit == "" {
			c.cellUnit, c.Unit = spelt, unit
		}
		ok = spelt == c.cellUnit
	}
	if ok {
		c.Values[row] = value
	}
	return ok
}

func (c *column) setLabel(row int, cell []byte) {
	index, known := c.labelIndex[string(cell)]
	if !known {
		if len(c.Labels) == table.MaxLabels {
			return
		}
		if c.labelIndex == nil {
			c.labelIndex, c.Example = map[string]int{}, table.Excerpt(cell)
		}
		index = len(c.Labels)
		c.labelIndex[string(cell)], c.Labels = index, append(c.Labels, table.CleanName(cell))
	}
	c.Values[row] = float64(index)
}

// isOtherHeader reports whether a line names every column, and the last one anew.
func (r *rowReader) isOtherHeader(cells [][]byte) bool {
	if !r.named || r.usual < 2 || r.separator == spaces || isComment(cells) || filled(cells) != r.usual || countNames(cells) != r.usual {
		return false
	}
	last := table.CleanName(cells[r.usual-1])
	return !slices.ContainsFunc(r.preamble, func(line string) bool {
		return slices.ContainsFunc(r.fit(line), func(cell []byte) bool { return table.CleanName(cell) == last })
	})
}

// isCrowded reports whether a line has numbers beyond the last column, as when two lines ran together.
func (r *rowReader) isCrowded(cells [][]byte) bool {
	return len(cells) > len(r.columns) && kindOf(cells[len(r.columns)]) != table.Text
}

// lastValueStandsOut catches a number that lost its end, as 1.5e-06 cut to 1.5 has.
func (r *rowReader) lastValueStandsOut() bool {
	c := r.columns[r.cells-1]
	low, high := sensing.Range(c.Values[:r.rows])
	return c.Kind == table.Number && r.rows >= settledRows && table.StandsOut(c.Values[r.rows], low, high)
}

func (r *rowReader) finish() error {
	t := r.table
	if below := r.sound - r.secondRow; r.second.Count > 0 && below >= settledRows {
		return fmt.Errorf("a table with other columns starts at %s; keep one table, or put them side by side", r.second.Where())
	} else if r.second.Count > 0 && below > 0 {
		t.Notef("left out the short table below the data (%s)", r.second.Where())
		r.sound = r.secondRow
	}
	if r.sound == 0 {
		return errNoNumbers
	}
	if t.Blocks = r.findBlocks(); r.blanks.Count > 2 && r.blanks.Count < r.sound/2 {
		t.Notef("skipped %d blank lines, first line %d; if they stand for lost samples, write NaN in them", r.blanks.Count, r.blanks.Line)
	}
	if r.crowded.Common(r.sound) {
		return fmt.Errorf("many rows do not have the %d cells of the others (%s); if the file holds "+
			"several tables, keep one", r.cells, r.crowded.Where())
	}
	for _, c := range r.columns {
		c.Values = c.Values[:r.sound]
		c.settleDateOrder()
	}
	t.BareRows = slices.DeleteFunc(t.BareRows, func(row int) bool { return row >= r.sound })
	r.columns[0].Unreadable.Count -= r.trailing.Count
	t.NoteFlaw("left out what stands below the data", r.trailing)
	t.NoteFlaw("skipped text among or below the data", r.skipped)
	t.NoteFlaw("took the last cells of short rows as missing", r.short)
	t.NoteFlaw("took rows with the wrong number of cells as missing", r.crowded)
	return nil
}
