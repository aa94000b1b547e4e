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

// decodeCSV reads bare numbers. One line is a list, which Pick may yet take for
// one sample of each channel. Several lines are a table with a column for each
// channel. A labelled line is a row of that source's or, if it is long, a block.
func (o *Options) decodeCSV(b *builder, text []byte) *Fault {
	lines := 1 + bytes.Count(text, []byte{'\n'})
	single, columns := !bytes.ContainsAny(text, "\r\n"), 0
	var row csvRow
	var indices []int // of the last label's series
	for line := range bytes.FieldsFuncSeq(text, func(c rune) bool { return c == '\n' || c == '\r' }) {
		label := row.label
		if fault := o.csvLine(line, &row); fault != nil {
			return fault
		} else if len(row.values) == 0 {
			continue
		}
		var tags []tag
		for c := 0; b.turns != nil && len(row.values) > 1 && c < min(len(row.values), MaxAxes); c++ {
			tags = append(tags, tag{ColumnName(c), strconv.FormatFloat(row.values[c], 'g', -1, 64)})
		}
		if single && row.label == "" || row.label != "" && len(row.values) > MaxAxes {
			s := b.series(row.label, "")
			s.add(row.at, row.values)
			b.traceList(s, tags, row)
			row.values = nil // The series keeps them.
			continue
		}
		if columns != 0 && len(row.values) != columns && row.label == label {
			return faultf(Malformed, "one line has %d numbers and another %d", columns, len(row.values))
		}
		if len(row.values) > maxFields {
			return faultf(Oversized, "a line has more than %d numbers", maxFields)
		}
		if columns != len(row.values) || row.label != label {
			if columns, indices = len(row.values), b.columns(row.label, len(row.values)); indices == nil {
				return nil
			}
			for _, i := range indices {
				if s := &b.Series[i]; row.label == "" {
					s.reserve(min(lines, len(text)/columns), !row.at.IsZero())
				}
			}
		}
		for c, i := range indices {
			b.Series[i].addOne(row.at, row.values[c])
			b.trace(&b.Series[i], tags, row.at, row.values[c:c+1])
		}
	}
	return nil
}

// traceList shows a SourceFinder a short list as the row that it may be.
func (b *builder) traceList(s *Series, tags []tag, row csvRow) {
	if len(row.values) > MaxAxes {
		b.trace(s, tags, row.at, row.values[1:])
		return
	}
	for c := 0; b.turns != nil && c < len(row.values); c++ {
		b.trace(&Series{Path: ColumnName(c)}, tags, row.at, row.values[c:c+1])
	}
}

// csvLine reads a line into row, whose memory it uses again.
func (o *Options) csvLine(line []byte, row *csvRow) (fault *Fault) {
	line = bytes.TrimRight(line, ",; \t")
	*row = csvRow{values: row.values[:0]}
	if len(line) == 0 {
		return nil
	}
	separators := " \t"
	if i := bytes.IndexAny(line, ",;"); i >= 0 {
		separators = string(line[i : i+1])
	}
	row.values = slices.Grow(row.values, bytes.Count(line, []byte(separators[:1]))+1)
	dated := false
	for line = bytes.TrimLeft(line, " \t"); len(line) > 0; {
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
		switch {
		case isNumber:
			row.values = append(row.values, number)
		case len(row.values) > 0 || len(cell) == 0 || len(cell) > maxNameBytes:
			return faultf(Malformed, "%s is not a number", excerpt(cell))
		case !dated && isDateText(cell):
			if row.at, fault = o.textTime(string(cell)); fault != nil {
				return fault
			}
			dated = true
		case row.label == "":
			row.label = string(cell)
		default:
			return faultf(Malformed, "%s is not a number", excerpt(cell))
		}
	}
	if len(row.values) == 0 && row.label != "" {
		return faultf(Malformed, "%s is not a number", excerpt(row.label))
	}
	if !dated {
		row.at, row.values, fault = o.leadingTime(row.values)
	}
	if len(o.SourceKeys) > 0 && fault == nil {
		fault = o.takeSourceColumns(row)
	}
	return fault
}

// takeSourceColumns moves the numbers that are source keys into a row's label. The rest are numbered afresh.
func (o *Options) takeSourceColumns(row *csvRow) (fault *Fault) {
	kept := row.values[:0]
	for c, v := range row.values {
		if c < MaxAxes && len(row.values) > 1 && slices.Contains(o.SourceKeys, ColumnName(c)) {
			row.label = join(row.label, ColumnName(c)+"="+strconv.FormatFloat(v, 'f', -1, 64))
		} else {
			kept = append(kept, v)
		}
	}
	if row.values = kept; row.at.IsZero() {
		row.at, row.values, fault = o.leadingTime(row.values)
	}
	return fault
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
