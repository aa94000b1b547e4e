package text

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"modald/internal/record/table"
)

// plainRows takes off what a spreadsheet, a terminal or a print statement has put around the
// cells, line for line. It returns the columns' names if each row carried them.
func plainRows(text []byte) (plain []byte, names []string) {
	lines := spreadLines(text)
	rewrite := func(change func(line []byte) []byte) {
		out := make([]byte, 0, len(text))
		for line := range bytes.Lines(text) {
			if bare := change(bytes.TrimSpace(line)); bare != nil {
				line = slices.Concat(bare, line[len(bytes.TrimSuffix(line, []byte{'\n'})):])
			}
			out = append(out, line...)
		}
		text, lines = out, spreadLines(out)
	}
	for _, change := range []func([]byte) []byte{withoutWrapping, withoutPrompt, withLabelledTime} {
		if mostChange(lines, change) {
			rewrite(change)
		}
	}
	if slices.ContainsFunc(lines, func(line []byte) bool { return withPartedNumbers(line) != nil }) {
		rewrite(withPartedNumbers)
	}
	labels := findLabels(lines)
	if values := func(line []byte) []byte { return withoutLabels(line, labels) }; labels != nil && mostChange(lines, values) {
		rewrite(values)
		return text, labels
	}
	return text, nil
}

// mostChange reports whether change, which returns nil for a line that it leaves, takes most lines.
func mostChange(lines [][]byte, change func([]byte) []byte) bool {
	left := 0
	for _, line := range lines {
		if change(bytes.TrimSpace(line)) == nil {
			left++
		}
	}
	return 4*left < len(lines)
}

// withoutWrapping undoes (1.5, 2.5), and the "1.5,2.5" and 1.5,2.5;; that a spreadsheet saves
// after it has opened a file with the wrong separator.
func withoutWrapping(line []byte) []byte {
	inner := bytes.TrimRight(line, ";")
	switch list := bytes.TrimSuffix(inner, []byte{','}); {
	case len(inner) > 0 && quotedLength(inner) == len(inner):
		inner = bytes.ReplaceAll(inner[1:len(inner)-1], []byte(`""`), []byte(`"`))
	case bytes.IndexAny(list, "([") == 0 && bytes.IndexAny(list, ")]") == len(list)-1:
		inner = list[1 : len(list)-1]
	case len(inner) == len(line) || bytes.IndexByte(inner, ';') >= 0:
		return nil
	}
	if !bytes.ContainsAny(inner, ",;\t ") || kindOf(inner) != table.Text {
		return nil
	}
	return inner
}

// withoutPrompt makes a cell of the time that a serial terminal puts before each line,
// as in "[10:15:30.250] 1,2" and "10:15:30.250 -> 1,2".
func withoutPrompt(line []byte) []byte {
	at, rest, found := bytes.Cut(line, []byte(" -> "))
	if !found && bytes.HasPrefix(line, []byte("[")) {
		at, rest, found = bytes.Cut(line[1:], []byte("] "))
	}
	if !found || kindOf(at) == table.Text {
		return nil
	}
	if startsWithLetter(rest) && bytes.ContainsAny(rest, ":=") {
		return slices.Concat([]byte(`time="`), at, []byte(`" `), rest)
	}
	separator := []byte{' '}
	for _, other := range []byte(",;\t") {
		if bytes.IndexByte(rest, other) >= 0 {
			separator[0] = other
		}
	}
	return slices.Concat([]byte(`"`), at, []byte(`"`), separator, rest)
}

// withLabelledTime labels the Unix time that ends a line of InfluxDB's line protocol.
func withLabelledTime(line []byte) []byte {
	const fewestDigits = 10
	i := bytes.LastIndexByte(line, ' ') + 1
	if at := line[i:]; len(at) < fewestDigits || countDigits(at) < len(at) || bytes.IndexByte(line, '=') < 0 || !startsWithLetter(line) {
		return nil
	}
	return slices.Concat(line[:i], []byte("time="), line[i:])
}

// withPartedNumbers parts the numbers of a fixed-width row where a minus sign has filled the
// space between them, as in Fortran's 1.5E-02-3.1E-03.
func withPartedNumbers(line []byte) (parted []byte) {
	if bytes.ContainsAny(line, ",;:") {
		return nil
	}
	for i, b := range line {
		if b == '-' && i > 0 && isDigit(line[i-1]) {
			parted = append(parted, ' ')
		}
		parted = append(parted, b)
	}
	if len(parted) == len(line) {
		return nil
	}
	for cell := range bytes.FieldsSeq(parted) {
		if _, _, ok := parseNumber(cell, '.'); !ok || cell[0] == '-' && bytes.IndexByte(cell, '.') < 0 {
			return nil
		}
	}
	return parted
}

// labelledValue matches one value of a row like X:1.5,Y:2.5 or t=10 x=1.5 or {"t": 10, "x": 1.5}.
var labelledValue = regexp.MustCompile(`([A-Za-z_][\w.]*)"?\s*[:=]\s*("[^"]*"|[-+.\w]+)`)

// findLabels returns nil unless the middle line is such a row.
func findLabels(lines [][]byte) (labels []string) {
	if len(lines) == 0 {
		return nil
	}
	example := lines[len(lines)/2]
	// A number outside the pairs would be lost: it may be the decimals after a comma. The 2 of m/s^2 is none.
	if isDigit(example[0]) || !bytes.ContainsAny(example, ":=") || regexp.MustCompile(`[^\w^]\d`).Match(labelledValue.ReplaceAll(example, []byte{' '})) {
		return nil
	}
	for _, match := range labelledValue.FindAllSubmatch(example, maxColumns) {
		labels = append(labels, string(match[1]))
	}
	return labels
}

// withoutLabels returns the values of a line that has just these labels.
func withoutLabels(line []byte, labels []string) (row []byte) {
	matches := labelledValue.FindAllSubmatch(line, len(labels)+1)
	if !slices.EqualFunc(matches, labels, func(match [][]byte, label string) bool { return string(match[1]) == label }) {
		return nil
	}
	for _, match := range matches {
		row = append(append(row, match[2]...), '\t')
	}
	return row
}

// isJSON reports whether text is a JSON document, or several.
func isJSON(text []byte) bool {
	text = bytes.TrimSpace(text)
	return len(text) > 0 && strings.IndexByte("{[", text[0]) >= 0 && strings.IndexByte("}]", text[len(text)-1]) >= 0 &&
		bytes.Contains(text[:min(len(text), 1024)], []byte(`":`))
}

// joinBrokenNames mends, in place, the header cells that a spreadsheet user broke over two lines.
func joinBrokenNames(text []byte) {
	const headBytes = 8 << 10
	head := text[:min(len(text), headBytes)]
	for i := 0; i < len(head); i++ {
		if head[i] != '"' || i > 0 && strings.IndexByte("\n,;\t", head[i-1]) < 0 {
			continue
		}
		cell := head[i : i+quotedLength(head[i:])]
		end := i + len(cell)
		if len(cell) == 0 || end == len(head) || strings.IndexByte("\n,;\t", head[end]) < 0 {
			continue
		}
		if bytes.Count(cell, []byte{'\n'}) <= 2 && !isDigit(cell[1]) {
			copy(cell, bytes.ReplaceAll(cell, []byte{'\n'}, []byte{' '}))
		}
		i = end
	}
}
