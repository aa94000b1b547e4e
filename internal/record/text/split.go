package text

import "bytes"

// spaces is the separator that stands for any run of spaces and tabs.
const spaces = ' '

// split appends the cells of a line to cells, without their quotes and padding.
func split(cells [][]byte, line []byte, separator byte) [][]byte {
	for more := true; more; {
		line = trimLeft(line, separator)
		if separator == spaces && len(line) == 0 {
			break
		}
		var cell []byte
		cell, line, more = nextCell(line, separator)
		cells = append(cells, cell)
	}
	return cells
}

func trimLeft(line []byte, separator byte) []byte {
	for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && separator != '\t') {
		line = line[1:]
	}
	return line
}

func nextCell(line []byte, separator byte) (cell, rest []byte, more bool) {
	quoted := quotedLength(line)
	end := quoted + cellLength(line[quoted:], separator)
	if separator == spaces {
		end += halfDayLength(line[end:])
	}
	cell = bytes.TrimSpace(line[:end])
	if quoted > 0 && quoted == len(cell) {
		cell = bytes.TrimSpace(cell[1 : quoted-1])
	}
	return cell, line[min(end+1, len(line)):], end < len(line)
}

func cellLength(line []byte, separator byte) int {
	for i, b := range line {
		if b == separator || b == '\t' && separator == spaces {
			return i
		}
	}
	return len(line)
}

// halfDayLength returns the length of an " AM" or " PM", which belongs to the cell before it.
func halfDayLength(rest []byte) int {
	if (bytes.HasPrefix(rest, []byte(" AM")) || bytes.HasPrefix(rest, []byte(" PM"))) && cellLength(rest[3:], spaces) == 0 {
		return 3
	}
	return 0
}

// quotedLength returns the length of the quoted text that line starts with, or 0.
func quotedLength(line []byte) int {
	if len(line) == 0 || line[0] != '"' {
		return 0
	}
	for i := 1; i < len(line); i++ {
		if line[i] != '"' {
			continue
		}
		if i++; i == len(line) || line[i] != '"' {
			return i
		}
	}
	return 0
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// isComment reports whether a line is marked as one. A spreadsheet's #N/A is not.
func isComment(cells [][]byte) bool {
	if len(cells) == 0 || len(cells[0]) == 0 {
		return false
	}
	first := cells[0]
	return first[0] == '#' && !isMissing(first) || first[0] == '%' || bytes.HasPrefix(first, []byte("//"))
}
