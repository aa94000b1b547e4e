// Package xlsx turns the sheets of an Excel workbook (ECMA-376, part 1, section 18) into tab-separated
// text, so that the reader of text finds their headers and layouts.
package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"modald/internal/record/table"
	"modald/internal/record/unpack"
)

// richText is a string, whole or in runs with their own fonts.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// String returns the text on one line, and no more of it than a name needs.
func (r richText) String() string {
	const longest = 200
	text := strings.Join(strings.Fields(r.Whole+strings.Join(r.Runs, "")), " ")
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

// workbook gathers what the sheets refer to, from four parts of the archive.
type workbook struct {
	Properties struct {
		From1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		ID    string `xml:"id,attr"`
		State string `xml:"state,attr"`
	} `xml:"sheets>sheet"`
	Relationships []struct {
		ID     string `xml:"Id,attr"`
		Target string `xml:",attr"`
	} `xml:"Relationship"`
	Strings []richText `xml:"si"`
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Styles []struct {
		Format int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`

	// timeFormats holds the ids of the number formats that show a date or a time.
	timeFormats map[int]bool
}

// Sheets returns the text of each sheet that is not hidden, under its name.
func Sheets(data []byte, memoryBytes int64) (sheets []unpack.Member, err error) {
	members, err := unpack.Unzip(data, unpack.NewBudget(len(data), memoryBytes))
	if err != nil {
		return nil, err
	}
	parts, w := map[string][]byte{}, new(workbook)
	for _, m := range members {
		parts[strings.ToLower(m.Name)] = m.Data
	}
	for _, name := range [...]string{"workbook.xml", "_rels/workbook.xml.rels", "sharedstrings.xml", "styles.xml"} {
		if part := parts["xl/"+name]; part != nil && xml.Unmarshal(part, w) != nil {
			return nil, table.ErrDamaged
		}
	}
	w.findTimeFormats()
	targets := map[string]string{}
	for _, r := range w.Relationships {
		targets[r.ID] = "xl/" + strings.TrimPrefix(strings.ToLower(r.Target), "/xl/")
	}
	for _, sheet := range w.Sheets {
		text, err := w.text(parts[targets[sheet.ID]])
		if delete(parts, targets[sheet.ID]); err != nil {
			return nil, fmt.Errorf("the sheet %.60q: %w", sheet.Name, err)
		}
		if len(text) > 0 && !strings.HasSuffix(strings.ToLower(sheet.State), "hidden") {
			sheets = append(sheets, unpack.Member{Name: sheet.Name, Data: text})
		}
	}
	if sheets == nil {
		return nil, errors.New("it has no sheet of values in the .xlsx format; open it and save it again as .xlsx")
	}
	return sheets, nil
}

func (w *workbook) findTimeFormats() {
	w.timeFormats = map[int]bool{}
	for id := 14; id <= 58; id++ { // The built-in ones, with those of East Asia.
		w.timeFormats[id] = id <= 22 || id >= 27 && id <= 36 || id >= 45 && id != 48 && id != 49
	}
	literals := regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general|standard`)
	for _, f := range w.Formats {
		w.timeFormats[f.ID] = strings.ContainsAny(literals.ReplaceAllString(f.Code, ""), "ymdhsYMDHS")
	}
}
