package format

import (
	"fmt"
	"math"
	"testing"
	"time"

	"modald/internal/record/table"
)

// workbook packs sheets, given as a name and then the rows' XML each. Style 1 is a date, and style 2 a number with a unit.
func workbook(properties string, sheets ...string) []byte {
	var list, relationships string
	files := []string{
		"xl/sharedStrings.xml", `<sst><si><t>time</t></si><si><r><t>de</t></r><r><t>ck</t></r><rPh><t>ruby</t></rPh></si></sst>`,
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd hh:mm"/><numFmt numFmtId="165" formatCode="[Red]0.0 &quot;m/s&quot;"/></numFmts>` +
			`<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
	}
	for i := 0; i < len(sheets); i += 2 {
		list += fmt.Sprintf(`<sheet name="%s" r:id="r%d"/>`, sheets[i], i)
		relationships += fmt.Sprintf(`<Relationship Id="r%d" Target="worksheets/%[1]d.xml"/>`, i)
		files = append(files, fmt.Sprintf("xl/worksheets/%d.xml", i), "<worksheet><sheetData>"+sheets[i+1]+"</sheetData></worksheet>")
	}
	return zipped(append(files, "xl/workbook.xml", `<workbook xmlns:r="r">`+properties+"<sheets>"+list+"</sheets></workbook>",
		"xl/_rels/workbook.xml.rels", "<Relationships>"+relationships+"</Relationships>")...)
}

func sheetRows(format string, columns ...[]float64) (rows string) {
	for i := range columns[0] {
		rows += "<row>" + fmt.Sprintf(format, columns[0][i], columns[1][i]) + "</row>"
	}
	return rows
}

const sheetHeader = `<row r="2"><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>`

func xlsxSamples() []sample {
	plain := sheetHeader + sheetRows(`<c><v>%g</v></c><c s="2"><f>A1</f><v>%g</v></c>`, a, b)
	both := []table.Column{{Name: "time", Values: a}, {Name: "deck", Values: b}}
	return []sample{
		{Name: "numbers", Data: workbook("", "data", plain), Want: both},
		{Name: "notes first", Data: workbook("", "notes", `<row><c t="inlineStr"><is><t>Run 7</t></is></c></row>`, "data", plain), Want: both},
		{Name: "a string beyond the list", Data: workbook("", "data", plain+`<row><c><v>1</v></c><c t="s"><v>-1</v></c></row>`),
			Want: []table.Column{{Name: "time", Values: append(a[:20:20], 1)}, {Name: "deck", Values: append(b[:20:20], math.NaN())}}},
		{Name: "broken XML", Data: workbook("", "data", plain+"<row><c>"), Says: "damaged"},
		{Name: "scattered", Data: workbook("", "data", `<row><c r="XFD1"><v>1</v></c></row><row r="1000000"><c><v>1</v></c></row>`), Says: "too far apart"},
	}
}

func TestAWorkbooksDatesKeepTheirFractions(t *testing.T) {
	for properties, day := range map[string]float64{"": 46085, `<workbookPr date1904="1"/>`: 46085 - 1462} {
		days := make([]float64, len(b))
		for i := range days {
			days[i] = day + (5*3600+6*60+7.25+float64(i)/100)/86400
		}
		file, err := read(workbook(properties, "data", sheetHeader+sheetRows(`<c s="1"><v>%.15g</v></c><c><v>%g</v></c>`, days, b)))
		if err != nil {
			t.Fatal(err)
		}
		if c := file.Columns[0]; !c.Time(c.Values[3]).Equal(testStart.Add(30*time.Millisecond)) || c.Zoned {
			t.Errorf("the fourth time is %v", c.Time(c.Values[3]))
		}
	}
}

// FuzzSheet changes the XML itself, which a change of the packed workbook seldom reaches.
func FuzzSheet(f *testing.F) {
	f.Add(sheetHeader + `<row r="4"><c r="B4" s="1"><v>46085.5</v></c><c t="inlineStr"><is><t>1,5</t></is></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) { checkBounds(t, workbook("", "data", rows)) })
}
