package payload

import (
	"bytes"
	"time"
)

// decodeCSV reads bare numbers. One line is a list, which Pick may yet take for
// one sample of each channel. Several lines are a table with a column for each
// channel. A line may start with its time.
func (o *Options) decodeCSV(b *builder, text []byte) *Fault {
	single := !bytes.ContainsAny(text, "\r\n")
	columns := 0
	var row []float64
	for line := range bytes.FieldsFuncSeq(text, func(c rune) bool { return c == '\n' || c == '\r' }) {
		at, values, fault := o.csvLine(line, row[:0])
		switch {
		case fault != nil:
			return fault
		case len(values) == 0:
			continue
		case single:
			b.series("", "").add(at, values...)
			return nil
		case columns != 0 && len(values) != columns:
			return faultf(Malformed, "one line has %d numbers and another %d", columns, len(values))
		}
		columns, row = len(values), values
		for i, v := range values {
			b.column("", i, columns).add(at, v)
		}
	}
	return nil
}

// csvLine appends a line's samples to row.
func (o *Options) csvLine(line []byte, row []float64) (at time.Time, values []float64, fault *Fault) {
	line = bytes.TrimRight(line, ",; \t")
	if len(line) == 0 {
		return at, nil, nil
	}
	cells := bytes.FieldsSeq(line)
	if i := bytes.IndexAny(line, ",;"); i >= 0 {
		cells = bytes.SplitSeq(line, line[i:i+1])
	}
	dated := false
	for cell := range cells {
		cell = bytes.Trim(cell, " \t\"")
		if number, ok := parseNumber(cell); ok {
			row = append(row, number)
			continue
		}
		if len(row) > 0 || dated || !bytes.Contains(cell, []byte(":")) {
			return at, nil, faultf(Malformed, "%s is not a number", excerpt(cell))
		}
		if at, fault = o.textTime(string(cell)); fault != nil {
			return at, nil, fault
		}
		dated = true
	}
	if dated {
		return at, row, nil
	}
	return o.leadingTime(row)
}

func startsWithNumber(text []byte) bool {
	first := bytes.TrimLeft(text, `"`)
	if end := bytes.IndexAny(first, ",; \t\r\n\""); end >= 0 {
		first = first[:end]
	}
	_, ok := parseNumber(first)
	return ok || len(first) > 0 && '0' <= first[0] && first[0] <= '9'
}
