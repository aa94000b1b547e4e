package xlsx

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/units"
	"modald/internal/record/table"
)

// maxRows is Excel's own limit.
const maxRows = 1 << 20

var errScattered = errors.New("its cells lie too far apart for a table; copy the table to a new workbook")

// cell is a <c> element. value is the content of its <v> or of its <t> elements.
type cell struct {
	kind  string
	style int
	value []byte
}

// text returns a line for each row of a sheet, all with the same number of tabs. It reads token by
// token, since a sheet's XML is many times the size of its values.
func (w *workbook) text(sheet []byte) ([]byte, error) {
	var text []byte
	var c cell
	row, column, tabs, mostTabs, depth, inValue := 1, 0, 0, 0, 0, false
	limit := 4*len(sheet) + maxRows // Rows and cells that are left out cost the file nothing.
	for decoder := xml.NewDecoder(bytes.NewReader(sheet)); len(text) <= limit; {
		token, err := decoder.RawToken()
		if err == io.EOF && depth == 0 {
			return pad(text, mostTabs, limit)
		} else if err != nil {
			return nil, table.ErrDamaged
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth, inValue = depth+1, token.Name.Local == "v" || token.Name.Local == "t"
			switch token.Name.Local {
			case "row":
				for next, _ := strconv.Atoi(attribute(token, "r")); row < min(next, maxRows); row++ {
					text = append(text, '\n')
				}
				column, tabs = 0, 0
			case "c":
				c = cell{kind: attribute(token, "t"), value: c.value[:0]}
				c.style, _ = strconv.Atoi(attribute(token, "s")) // A cell with none has the first.
				column = max(column+1, columnOf(attribute(token, "r")))
			}
		case xml.CharData:
			if inValue {
				c.value = append(c.value, token...)
			}
		case xml.EndElement:
			if depth, inValue = depth-1, false; token.Name.Local == "row" {
				text, row = append(text, '\n'), row+1
			} else if token.Name.Local == "c" && len(c.value) > 0 {
				text = append(append(text, strings.Repeat("\t", max(0, column-1-tabs))...), w.show(c)...)
				tabs, mostTabs = column-1, max(mostTabs, column-1)
			}
		}
	}
	return nil, errScattered
}

func attribute(element xml.StartElement, name string) string {
	if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return element.Attr[i].Value
	}
	return ""
}

// columnOf returns the column, from 1, of a reference such as "AB12".
func columnOf(reference string) (column int) {
	for i := 0; i < min(3, len(reference)) && reference[i] >= 'A' && reference[i] <= 'Z'; i++ {
		column = 26*column + int(reference[i]-'A') + 1
	}
	return column
}

func pad(text []byte, tabs, limit int) (padded []byte, err error) {
	for line := range bytes.Lines(bytes.TrimRight(text, "\n")) {
		line = bytes.TrimSuffix(line, []byte{'\n'})
		padded = append(append(padded, line...), strings.Repeat("\t", max(0, tabs-bytes.Count(line, []byte{'\t'})))+"\n"...)
		if len(padded) > limit {
			return nil, errScattered
		}
	}
	return padded, nil
}

// show returns a cell's whole value, however few digits its format shows.
func (w *workbook) show(c cell) string {
	value := richText{Whole: string(c.value)}.String()
	number, err := strconv.ParseFloat(value, 64)
	_, decimals, _ := strings.Cut(value, ".")
	switch {
	case c.kind == "s" && err == nil && number >= 0 && number < float64(len(w.Strings)):
		return w.Strings[int(number)].String()
	case c.kind == "s":
		return "#REF!"
	case err != nil || c.kind != "" && c.kind != "n":
	case c.style >= 0 && c.style < len(w.Styles) && w.timeFormats[w.Styles[c.style].Format] && number >= 0 && number < 1e6:
		return w.showTime(number)
	case len(decimals) == 3 && !strings.ContainsAny(decimals, "eE"):
		return value + "0" // so that its point is never taken to part thousands
	}
	return value
}

// showTime takes days since the workbook's epoch. Their 15 digits are good to about 10 µs.
func (w *workbook) showTime(days float64) string {
	const secondsPerDay = 86400
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.Properties.From1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	whole, part := math.Modf(days)
	at := epoch.AddDate(0, 0, int(whole)).Add(units.Seconds(part * secondsPerDay)).Round(100 * time.Microsecond)
	switch {
	case days < 2: // A time of day may run on past midnight.
		return at.Format("15:04:05.9999")
	case part == 0:
		return at.Format(time.DateOnly)
	}
	return at.Format("2006-01-02T15:04:05.9999")
}
