package text

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"modald/internal/base/units"
	"modald/internal/record/table"
)

const (
	// sampleLines is how many lines, spread over the file, its layout is judged by.
	sampleLines = 64
	maxColumns  = 1024
)

// layout is how a file's rows are written.
type layout struct {
	separator, decimal byte
	columns            []*column
	// cells is the number of cells in most rows, less any after the last column.
	cells int
	// usual is the number of cells up to the last that most rows fill.
	usual int
	// start and startLine locate the first row, by offset and by line number.
	start, startLine int
	preamble         []string
	named            bool
	// doubtful is a cell such as 1.234, taken as decimals though other columns have decimal commas.
	doubtful []byte
}

// sample holds the cells of some of a file's rows.
type sample [][][]byte

func findLayout(text []byte, decimal byte) (*layout, error) {
	lines := spreadLines(text)
	separator := bestSeparator(lines)
	l, rows, err := layoutWith(text, lines, separator, decimal)
	if err != nil || separator != ',' || l.named || decimal == '.' || !rows.couldBeDecimalCommas() {
		return l, err
	}
	padded := rows.hasPaddedDigits()
	switch {
	case l.cells > 2 && (padded || decimal == ','):
		return nil, table.Askf("commas seem to part both the columns and the decimals, as in %q: export the file with "+
			"semicolons, or give --decimal point if these are whole numbers", table.Excerpt(lines[len(lines)/2]))
	case l.cells != 2 || l.columns[0].Kind != table.Number:
		return l, nil
	}
	l, _, err = layoutWith(text, lines, spaces, ',')
	if err == nil && !l.named && !padded && decimal == 0 {
		return nil, table.Askf("%q is one number or two: give --decimal comma or --decimal point", table.Excerpt(lines[len(lines)/2]))
	}
	return l, err
}

func layoutWith(text []byte, lines [][]byte, separator, decimal byte) (*layout, sample, error) {
	rows, cells := commonRows(lines, separator)
	if len(rows) == 0 {
		return nil, nil, errNoNumbers
	}
	l := &layout{separator: separator}
	var widths []int
	for _, row := range rows {
		widths = append(widths, filled(row))
	}
	slices.Sort(widths)
	l.usual = widths[len(widths)*3/4]
	l.widen(min(slices.Max(widths), maxColumns+1))
	if len(l.columns) > maxColumns {
		return nil, nil, fmt.Errorf("the rows have more than %d cells; if each row is a channel, transpose the table", maxColumns)
	}
	l.cells = min(cells, len(l.columns))
	for i, c := range l.columns {
		c.Kind = commonKind(rows.column(i))
	}
	if err := l.findDecimals(rows, decimal); err != nil {
		return nil, nil, err
	}
	if err := l.findStart(text); err != nil {
		return nil, nil, err
	}
	l.findHeader()
	return l, rows, nil
}

func (l *layout) widen(columns int) {
	for len(l.columns) < columns {
		l.columns = append(l.columns, &column{Column: table.Column{Place: len(l.columns) + 1}, decimal: l.decimal})
	}
}

// spreadLines picks lines from all over the file, each at most once.
func spreadLines(text []byte) [][]byte {
	var lines [][]byte
	for offset := 0; offset < len(text); {
		line, next := lineAt(text, offset)
		if !bytes.ContainsAny(line, "0123456789") {
			offset = next
			continue
		}
		lines = append(lines, line)
		// An even stride could meet only one of the devices that take turns.
		stride := len(text) / sampleLines
		stride += (len(lines)*len(lines)%7 - 2) * min(next-offset, stride/8)
		_, offset = lineAt(text, min(len(text), max(next-1, offset+stride)))
	}
	return lines
}

// bestSeparator returns the separator under which most digits belong to readable cells.
func bestSeparator(lines [][]byte) byte {
	best, most := byte(spaces), 0
	var cells [][]byte
	for _, separator := range [...]byte{'\t', ';', '|', ',', spaces} {
		digits := 0
		for _, line := range lines {
			if separator != spaces && bytes.IndexByte(line, separator) < 0 {
				continue
			}
			cells = split(cells[:0], line, separator)
			for _, cell := range cells {
				if kindOf(cell) != table.Text {
					digits += countDigits(cell)
				}
			}
		}
		// Spaces win only clearly: they would close up empty cells for the sake of a remark such as "run 2".
		if separator == spaces {
			digits -= digits / 10
		}
		if digits > most {
			best, most = separator, digits
		}
	}
	return best
}

func countDigits(cell []byte) (n int) {
	for _, b := range cell {
		if isDigit(b) {
			n++
		}
	}
	return n
}

func kindOf(cell []byte) table.Kind {
	if _, ok := plainNumber(cell, '.'); ok && !isPackedStamp(cell) {
		return table.Number
	}
	if s, ok := units.ParseStamp(cell); ok {
		return stampKind(s)
	}
	for _, decimal := range [...]byte{'.', ','} {
		if _, _, ok := parseNumber(cell, decimal); ok {
			return table.Number
		}
	}
	return table.Text
}

// commonRows returns the lines that hold values and have the commonest number of cells.
func commonRows(lines [][]byte, separator byte) (rows sample, cells int) {
	byLength, weights := map[int]sample{}, map[int]int{}
	for _, line := range lines {
		row := split(nil, line, separator)
		if isComment(row) || !slices.ContainsFunc(row, func(cell []byte) bool { return kindOf(cell) != table.Text }) {
			continue
		}
		n := len(row)
		byLength[n] = append(byLength[n], row)
		weights[n]++
		// In a very short file, lines of "key, value" may outnumber the rows.
		if !isLabelled(row) {
			weights[n] += 3
		}
		if weights[n] >= weights[cells] {
			cells = n
		}
	}
	rows = byLength[cells]
	plain := slices.DeleteFunc(slices.Clone(rows), isLabelled)
	// Settings and totals stand together. Labels among the rows are ids, of which some read as numbers.
	changes := 0
	for i := 1; i < len(rows); i++ {
		if isLabelled(rows[i]) != isLabelled(rows[i-1]) {
			changes++
		}
	}
	if 3*len(plain) > len(rows) && changes < sampleLines/4 {
		rows = plain
	}
	return rows, cells
}

func isLabelled(row [][]byte) bool { return len(row[0]) > 0 && kindOf(row[0]) == table.Text }

// column returns the cells of one column that hold something.
func (s sample) column(i int) (cells [][]byte) {
	for _, row := range s {
		if len(row[i]) > 0 && (isDigit(row[i][len(row[i])-1]) || !isMissing(row[i])) {
			cells = append(cells, row[i])
		}
	}
	return cells
}

func commonKind(cells [][]byte) table.Kind {
	var counts [table.Minutes + 1]int
	numbers, fractions := map[string]bool{}, false
	for _, cell := range cells {
		kind := kindOf(cell)
		if counts[kind]++; kind == table.Number {
			numbers[string(cell)], fractions = true, fractions || bytes.ContainsAny(cell, ".,")
		}
	}
	// A column that is partly numbers must not be passed over as text, unless they are a few whole ones that
	// keep coming back, as when some hexadecimal ids happen to read as numbers.
	if counts[table.Number] > 0 && !fractions && 3*len(numbers) <= counts[table.Number] && 8*counts[table.Text] >= len(cells) {
		return table.Text
	}
	counts[table.Number] *= 4
	return table.Kind(slices.Index(counts[:], slices.Max(counts[:])))
}

// findDecimals gives each column its decimal mark: the one given, else the one that its
// own cells show, else the one that the other columns show.
func (l *layout) findDecimals(rows sample, given byte) error {
	l.decimal = given
	for i, c := range l.columns {
		if c.decimal = given; given == 0 && c.Kind == table.Number {
			c.decimal = provenDecimal(rows.column(i))
		}
		if c.decimal != 0 && l.decimal != ',' {
			l.decimal = c.decimal
		}
	}
	for i, c := range l.columns {
		if c.decimal != 0 || c.Kind != table.Number {
			continue
		}
		cells := rows.column(i)
		marked := slices.IndexFunc(cells, func(cell []byte) bool { return bytes.ContainsAny(cell, ".,") })
		if c.decimal = l.decimal; marked < 0 {
			continue
		}
		// Only cells such as 1,234 are left. Among hundreds with no mark, they may be thousands.
		mark := cells[marked][bytes.IndexAny(cells[marked], ".,")]
		if !slices.ContainsFunc(cells, isBareHundreds) && (l.decimal == 0 || mark == '.') {
			if c.decimal = mark; l.decimal == ',' {
				l.doubtful = cells[marked]
			}
		} else if l.decimal == 0 {
			return table.Askf("the mark in %q may part decimals or thousands: give --decimal point or --decimal comma", cells[marked])
		}
	}
	l.decimal = cmp.Or(l.decimal, '.')
	for _, c := range l.columns {
		c.decimal = cmp.Or(c.decimal, l.decimal)
	}
	return nil
}

// provenDecimal returns the mark of the first cell that can be read in only one way, or 0.
func provenDecimal(cells [][]byte) byte {
	for _, cell := range cells {
		number, _ := tidyNumber(string(cell))
		i := strings.LastIndexAny(number, ".,")
		switch {
		case i < 0 || kindOf(cell) != table.Number:
		case strings.Count(number, number[i:i+1]) > 1:
			return otherMark(number[i])
		case !grouped(number, number[i]):
			return number[i]
		}
	}
	return 0
}

func isBareHundreds(cell []byte) bool {
	digits := bytes.TrimLeft(cell, "+-")
	return len(digits) == 3 && countDigits(digits) == 3
}

// couldBeDecimalCommas reports whether comma-separated rows may be numbers cut at their
// decimal commas: no cell has a point, and the last has no sign.
func (s sample) couldBeDecimalCommas() bool {
	for _, row := range s {
		for _, cell := range row {
			if bytes.ContainsAny(cell, ".,") && kindOf(cell) == table.Number {
				return false
			}
		}
		if last := row[filled(row)-1]; !isDigit(last[0]) || kindOf(last) != table.Number {
			return false
		}
	}
	return true
}

// hasPaddedDigits reports whether a cell starts as only decimals do, like the 05 of "1,05".
func (s sample) hasPaddedDigits() bool {
	return slices.ContainsFunc(s, func(row [][]byte) bool {
		return slices.ContainsFunc(row[1:], func(cell []byte) bool {
			return len(cell) > 1 && cell[0] == '0' && countDigits(cell) == len(cell)
		})
	})
}
