package text

import (
	"slices"
	"strings"
	"unicode"

	"modald/internal/record/table"
)

// mostBlocks is the most channels or recordings that a file has one below the other. More breaks part packets or pages.
const mostBlocks = 64

// textBreak is lines that interrupt the rows.
type textBreak struct {
	row, line int
	text      []byte
	// restates is set if one starts with the same word as a line above the data, and goes on otherwise.
	restates bool
}

func (r *rowReader) addBreak(number int, line []byte) {
	above := r.preamble[max(0, len(r.preamble)-longPreamble):]
	if len(r.breaks) > mostBlocks || slices.Contains(above, string(line)) {
		return
	}
	if n := len(r.breaks); n == 0 || r.breaks[n-1].row < r.rows {
		r.breaks = append(r.breaks, textBreak{row: r.rows, line: number, text: line})
	}
	word := firstWord(string(line))
	if word != "" && slices.ContainsFunc(above, func(other string) bool { return firstWord(other) == word }) {
		r.breaks[len(r.breaks)-1] = textBreak{r.rows, number, line, true}
	}
}

func firstWord(line string) string {
	line = strings.TrimLeftFunc(line, func(r rune) bool { return !unicode.IsLetter(r) })
	return line[:len(line)-len(strings.TrimLeftFunc(line, unicode.IsLetter))]
}

// findBlocks counts the breaks that restate the header, or all if they cut the rows into long, equal parts.
func (r *rowReader) findBlocks() (blocks table.Flaw) {
	const fewestRows = 200
	breaks := slices.DeleteFunc(r.breaks, func(b textBreak) bool { return b.row >= r.sound })
	equal := r.sound >= fewestRows*(len(breaks)+1)
	for i, b := range breaks {
		equal = equal && b.row == (i+1)*(r.sound/(len(breaks)+1))
	}
	for _, b := range breaks {
		if (equal || b.restates) && len(breaks) < mostBlocks {
			blocks.Add(b.line, b.text)
		}
	}
	return blocks
}
