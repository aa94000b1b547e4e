package text

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"

	"modald/internal/base/input/sensing"
	"modald/internal/record/table"
)

const (
	// settledRows is how many rows must come before a new header no longer starts the table afresh.
	settledRows = 20
	// strayRows is how many rows of numbers may stand among the lines of each channel's settings.
	strayRows = 3
	// headerReach is how many lines above the data the names may stand.
	headerReach = 12
	// longPreamble is the number of lines beyond which a preamble may be another table.
	longPreamble = 100
	// maxPreamble is the number of lines after which no table is looked for.
	maxPreamble = 100_000
)

// findStart finds the first row. A short table of numbers inside a preamble, such as
// one of calibration factors, is passed over when a new header follows it.
func (l *layout) findStart(text []byte) error {
	var lines []string
	var cells [][]byte
	seen := map[string]bool{}
	rows := 0
	for offset, number := 0, 1; offset < len(text) && rows < settledRows && len(lines) < maxPreamble; number++ {
		line, next := lineAt(text, offset)
		cells = split(cells[:0], line, l.separator)
		switch {
		case l.isRow(cells):
			if rows++; rows == 1 {
				l.start, l.startLine, l.preamble = offset, number, lines
			}
		case rows == 0 || filled(cells) < max(l.cells, 2) || seen[string(line)]:
		case countNames(cells) == filled(cells):
			rows = 0
		case rows <= strayRows && !slices.ContainsFunc(cells[:filled(cells)], func(cell []byte) bool { return kindOf(cell) != table.Text || isMissing(cell) }):
			rows = 0
		}
		if filled(cells) > 0 {
			lines, seen[string(line)] = append(lines, string(line)), true
		}
		offset = next
	}
	if l.startLine == 0 {
		return errNoNumbers
	}
	return nil
}

// isRow reports whether cells are a sound row of this layout.
func (l *layout) isRow(cells [][]byte) bool {
	read, unread, missing, timed := 0, 0, 0, false
	for i, cell := range cells[:min(len(cells), len(l.columns))] {
		switch want := l.columns[i].Kind; {
		case want == table.Text || len(cell) == 0:
		case isMissing(cell):
			missing++
		case kindOf(cell) == want || isDated(want) && isDated(kindOf(cell)):
			read++
			timed = timed || want != table.Number
		case i == 0 && startsWithLetter(cell):
			return false
		default:
			unread++
		}
	}
	if isComment(cells) || len(cells) < l.cells && !(timed && read > 1) {
		return false
	}
	allNaN := read+unread == 0 && missing > 0 && bytes.EqualFold(cells[filled(cells)-1], []byte("nan"))
	return read > unread || read > 0 && timed || allNaN
}

func startsWithLetter(cell []byte) bool {
	return bytes.IndexFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || r == '*' }) == 0
}

// countNames counts the distinct cells that are words.
func countNames(cells [][]byte) int {
	names := map[string]bool{}
	for _, cell := range cells {
		if len(cell) > 0 && kindOf(cell) == table.Text {
			names[string(cell)] = true
		}
	}
	return len(names)
}

// isUnitRow reports whether most cells are units. Single capitals are more likely names.
func isUnitRow(cells [][]byte) bool {
	units, others := 0, 0
	for _, cell := range cells {
		capital := len(cell) == 1 && unicode.IsUpper(rune(cell[0]))
		if bytes.IndexAny(cell, "([") == 0 || !capital && sensing.UnitOf(string(cell)) != "" {
			units++
		} else if len(cell) > 0 {
			others++
		}
	}
	return units > 0 && units >= others
}

// findHeader names the columns after the nearby line with the most distinct words, and
// takes their units from those names or from a row of units.
func (l *layout) findHeader() {
	var names, units [][]byte
	most := 0
	near := l.preamble[max(0, len(l.preamble)-headerReach):]
	if i := slices.IndexFunc(near, func(line string) bool { return strings.HasPrefix(strings.Trim(line, `"`), "TOA5") }); i >= 0 && i+2 < len(near) {
		near, units = near[i+1:i+2], l.fit(near[i+2])
	}
	// Between the names and the data, some programs list each channel's settings, line after line.
	for from := len(l.preamble) - len(near) - 1; units == nil && from >= 0 && l.separator != spaces && len(l.columns) > 2; from-- {
		if filled(l.fit(l.preamble[from+1])) != len(l.columns) || len(near) == longPreamble {
			break
		}
		near = l.preamble[from:]
	}
	for _, line := range near {
		cells := l.fit(line)
		score := countNames(cells[:min(len(cells), len(l.columns))])
		if 2*most > score && isUnitRow(cells) {
			units = cells
		} else if score > 0 && score >= most {
			names, most = cells, score
		}
	}
	// Names beyond the sampled cells are columns that are seldom filled.
	l.widen(min(filled(names), maxColumns))
	l.named = names != nil
	for i, c := range l.columns {
		if i < len(names) {
			c.Name = table.CleanName(names[i])
			_, c.Unit = sensing.SplitUnit(c.Name)
		}
		if i < len(units) && c.Unit == "" {
			c.Unit = sensing.UnitOf(string(units[i]))
		}
	}
}

// fit returns a line's cells if they can be laid over the columns, and nil otherwise.
func (l *layout) fit(text string) [][]byte {
	commentMarks := strings.TrimSuffix("#%/;", string(l.separator))
	line := withoutLabel([]byte(strings.TrimLeft(text, commentMarks)))
	width := len(l.columns)
	cells := split(nil, line, l.separator)
	if l.separator == spaces {
		if slices.ContainsFunc(cells, endsKey) {
			return nil
		}
		if cells = l.regroup(cells, line); len(cells) == width+1 && width > 1 && startsWithLabel(string(cells[0]), string(cells[1]), string(cells[width])) {
			cells = cells[1:]
		}
	}
	switch n := filled(cells); {
	case n == width, n >= l.usual && l.separator != spaces:
		return cells
	case len(cells) >= width && 2*countNames(cells) >= width && l.separator != spaces && len(cells[0]) == 0:
		return cells
	case n == width-1 && n > 1 && len(cells) == n && bytes.HasPrefix(line, []byte(`"`)) && l.columns[0].Kind == table.Number:
		return append([][]byte{nil}, cells...) // R leaves its row numbers unnamed.
	}
	for _, separator := range [...]byte{',', ';', '\t'} {
		if cells = split(nil, line, separator); filled(cells) == width {
			return cells
		}
	}
	return nil
}

// headerLabels are the words that programs put before the names of their columns.
const headerLabels sensing.Vocabulary = " header headers heading headings columns column cols fields names labels variables channels format "

// withoutLabel takes a word like "Columns:" off the start of a line.
func withoutLabel(line []byte) []byte {
	i := bytes.IndexAny(line[:min(len(line), 24)], ":=")
	if i < 0 || bytes.ContainsAny(line[:i], ",;\t0123456789") || !headerLabels.Has(sensing.LastWord(string(line[:i]))) {
		return line
	}
	if rest := bytes.TrimLeft(line[i+1:], ",; \t"); startsWithLetter(rest) {
		return rest
	}
	return line
}

func namesTime(name string) bool {
	w := sensing.Words(name)
	return len(w) > 0 && (w[0] == "t" || strings.HasPrefix(w[0], "time") || sensing.TimeWords.Has(w[0]))
}

// startsWithLabel reports whether, of one name too many, it is the first that is no column's, and not the last.
func startsWithLabel(first, second, last string) bool {
	return headerLabels.Has(strings.ToLower(strings.Trim(first, ":= "))) ||
		!namesTime(first) && !sensing.NamesMotion(first) && (namesTime(second) || sensing.NamesMotion(last))
}

// dropHeaderLabel moves the names one to the left if they start with a label.
func dropHeaderLabel(t *table.Table, l *layout) {
	columns, last := t.Columns, len(t.Columns)-1
	if last < 1 || last != l.usual || columns[last].Unreadable.Count > 0 || table.Missing(columns[last].Values) < t.Rows() ||
		!startsWithLabel(columns[0].Name, columns[1].Name, columns[last].Name) {
		return
	}
	// The first name is a column's after all if the times stand under their name, or a counter under its own.
	holdsTimes := func(c *table.Column) bool {
		return c.Kind > table.Text || c.Kind == table.Number && sensing.NeverTurns(c.Values)
	}
	timed := namesTime(columns[1].Name)
	if (timed != holdsTimes(columns[0]) || timed && holdsTimes(columns[1])) && !headerLabels.Has(strings.ToLower(columns[0].Name)) {
		return
	}
	for i, c := range columns[:last] {
		c.Name, c.Unit = columns[i+1].Name, columns[i+1].Unit
	}
	t.Columns = columns[:last]
}

// endsKey reports whether a word shows its line to be a setting, such as "CH2_ID = E".
func endsKey(word []byte) bool { return string(word) == "=" || bytes.HasSuffix(word, []byte{':'}) }

// regroup mends names that hold spaces in a table whose columns are parted by spaces.
func (l *layout) regroup(words [][]byte, line []byte) (cells [][]byte) {
	if len(words) == len(l.columns) {
		return words
	}
	for cell := range bytes.SplitSeq(line, []byte("  ")) {
		if cell = bytes.TrimSpace(cell); len(cell) > 0 {
			cells = append(cells, cell)
		}
	}
	if len(cells) == len(l.columns) {
		return cells
	}
	cells = nil
	for _, word := range words {
		if last := len(cells) - 1; last >= 0 && bytes.IndexAny(word, "([") == 0 {
			cells[last] = slices.Concat(cells[last], []byte(" "), word)
		} else {
			cells = append(cells, word)
		}
	}
	// One name may stand over a date and its time of day.
	date := slices.IndexFunc(l.columns, func(c *column) bool { return c.Kind == table.Date })
	if date >= 0 && date < len(cells) && len(cells) == len(l.columns)-1 {
		cells = slices.Insert(cells, date, cells[date])
	}
	return cells
}

// adoptNumericHeader takes a first row such as 0,1,2 or 101,102,103 for the columns' names.
func adoptNumericHeader(t *table.Table, l *layout, text []byte) {
	line, _ := lineAt(text, l.start)
	cells := split(nil, line, l.separator)
	if t.Rows() < settledRows || len(cells) < len(t.Columns) || !firstRowIsOdd(t) {
		if n := len(l.preamble); n > 0 {
			t.Notef("found no name for each of the %d columns in %q or above; they go by their numbers", len(t.Columns), table.Excerpt([]byte(l.preamble[n-1])))
		}
		return
	}
	t.Notef("took the first row, %q, for the columns' names", table.Excerpt(line))
	for i, c := range t.Columns {
		c.Name = table.CleanName(cells[i])
		c.Values, c.MonthFirst = c.Values[1:], c.MonthFirst[min(1, len(c.MonthFirst)):]
	}
	for i := range t.BareRows {
		t.BareRows[i] = max(0, t.BareRows[i]-1)
	}
}

// firstRowIsOdd reports whether the first row's values are distinct, and either count up
// or are each unlike the rest of their column.
func firstRowIsOdd(t *table.Table) bool {
	var firsts []float64
	odd, counting := true, true
	for i, c := range t.Columns {
		first, rest := c.Values[0], c.Values[1:]
		if i == 0 && math.IsNaN(first) {
			continue // pandas leaves its index unnamed.
		}
		if c.Kind != table.Number || math.IsNaN(first) || slices.Contains(firsts, first) {
			return false
		}
		low, high := sensing.Range(rest)
		wholeAmongFractions := first == math.Trunc(first) && !slices.ContainsFunc(rest[:settledRows/2], isWhole)
		odd = odd && (table.StandsOut(first, low, high) || wholeAmongFractions && len(t.Columns) > 1)
		counting = counting && (len(firsts) == 0 || first == firsts[len(firsts)-1]+1)
		firsts = append(firsts, first)
	}
	return len(firsts) > 0 && odd || len(firsts) > 2 && counting && (firsts[0] == 0 || firsts[0] == 1)
}

func isWhole(v float64) bool { return v == math.Trunc(v) }
