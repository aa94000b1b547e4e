package payload

import (
	"bytes"
	"slices"
	"strconv"
	"time"
)

// csvRow is one line: perhaps a time and a label, in either order, and then numbers.
type csvRow struct {
	at     time.Time
	label  string
	values []float64
}

// readCSV reads bare numbers. One line is a list, which Pick may yet take for
// one sample of each channel. Several lines are a table with a column for each
// channel. A labelled line is a row of that source's or, if it is long, a block.
func (b *builder) readCSV(text []byte) {
	lines, single := 1+bytes.Count(text, []byte{'\n'}), !bytes.ContainsAny(text, "\r\n")
	var row csvRow
	var columns []*Series // of the last label
	for line := range bytes.FieldsFuncSeq(text, func(c rune) bool { return c == '\n' || c == '\r' }) {
		label := row.label
		b.csvLine(line, &row)
		var tags []tag
		for c := 0; b.finder != nil && len(row.values) > 1 && c < min(len(row.values), MaxAxes); c++ {
			tags = append(tags, tag{ColumnName(c), strconv.FormatFloat(row.values[c], 'g', -1, 64)})
		}
		switch width := len(row.values); {
		case b.fault != nil:
			return
		case width == 0:
			continue
		case single && row.label == "" || row.label != "" && width > MaxAxes:
			s := b.series(row.label, "")
			s.add(row.at, row.values...)
			b.traceList(s, tags, row)
			row.values = nil // The series keeps them.
			continue
		case row.label != "" && (columns == nil || row.label != label):
			columns = b.columns(row.label, width, 1, false)
		case columns == nil || row.label != label:
			columns = b.columns("", width, min(lines, len(text)/width), !row.at.IsZero())
		case width != len(columns):
			b.fail(Malformed, "one line has %d numbers and another %d", len(columns), width)
			return
		}
		for c, s := range columns {
			b.add(s, tags, row.at, row.values[c:c+1])
		}
	}
}

// traceList shows a SourceFinder a short list as the row that it may be.
func (b *builder) traceList(s *Series, tags []tag, row csvRow) {
	if len(row.values) > MaxAxes {
		b.trace(s, tags, row.at, row.values[1:])
		return
	}
	for c := 0; b.finder != nil && c < len(row.values); c++ {
		b.trace(&Series{Path: ColumnName(c)}, tags, row.at, row.values[c:c+1])
	}
}

// csvLine reads a line into row, whose memory it uses again.
func (b *builder) csvLine(line []byte, row *csvRow) {
	line = bytes.TrimRight(line, ",; \t")
	*row = csvRow{values: row.values[:0]}
	separators := " \t"
	if i := bytes.IndexAny(line, ",;"); i >= 0 {
		separators = string(line[i : i+1])
	}
	row.values = slices.Grow(row.values, bytes.Count(line, []byte(separators[:1]))+1)
	dated := false
	for line = bytes.TrimLeft(line, " \t"); len(line) > 0 && b.fault == nil; {
		cell := line
		if end := bytes.IndexAny(line, separators); end >= 0 {
			cell = line[:end]
		}
		line = bytes.TrimLeft(line[min(len(cell)+1, len(line)):], " \t")
		cell = bytes.Trim(cell, " \t\"")
		number, isNumber := parseNumber(cell)
		if !dated && len(row.values) == 1 && !isNumber { // A Unix time may stand before the label.
			if row.at, dated = date(row.values[0]); dated {
				row.values = row.values[:0]
			}
		}
		switch leads := len(row.values) == 0 && len(cell) > 0 && len(cell) <= maxNameBytes; {
		case isNumber:
			row.values = append(row.values, number)
		case leads && !dated && isDateText(cell):
			row.at, dated = b.textTime(string(cell)), true
		case leads && row.label == "":
			row.label = string(cell)
		default:
			b.fail(Malformed, "%s is not a number", excerpt(cell))
		}
	}
	if len(row.values) == 0 && row.label != "" {
		b.fail(Malformed, "%s is not a number", excerpt(row.label))
	}
	if !dated {
		row.at, row.values = b.leadingTime(row.values)
	}
	if len(b.options.SourceKeys) > 0 {
		b.takeSourceColumns(row)
	}
}

// takeSourceColumns moves the numbers that are source keys into a row's label. The rest are numbered afresh.
func (b *builder) takeSourceColumns(row *csvRow) {
	kept := row.values[:0]
	for c, v := range row.values {
		if c < MaxAxes && len(row.values) > 1 && slices.Contains(b.options.SourceKeys, ColumnName(c)) {
			row.label = join(row.label, ColumnName(c)+"="+strconv.FormatFloat(v, 'f', -1, 64))
		} else {
			kept = append(kept, v)
		}
	}
	if row.values = kept; row.at.IsZero() {
		row.at, row.values = b.leadingTime(row.values)
	}
}

// isDateText reports whether a cell has the colons of a time, and not the five of a MAC address.
func isDateText(cell []byte) bool {
	colons := bytes.Count(cell, []byte{':'})
	return colons > 0 && colons < 5
}

// looksLikeCSV reports whether text starts with a number, or with one word and then numbers between commas.
func looksLikeCSV(text []byte) bool {
	label, rest, found := bytes.Cut(text[:min(len(text), 2*maxNameBytes)], []byte{','})
	return startsWithNumber(text) || found && !bytes.ContainsAny(label, " \t\r\n") && !isDateText(label) && startsWithNumber(bytes.TrimSpace(rest))
}

func startsWithNumber(text []byte) bool {
	first := bytes.TrimLeft(text, `"`)
	if end := bytes.IndexAny(first, ",; \t\r\n\""); end >= 0 {
		first = first[:end]
	}
	_, ok := parseNumber(first[:min(len(first), maxNameBytes)])
	return ok || len(first) > 0 && '0' <= first[0] && first[0] <= '9'
}
