package web

import (
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"

	"modald/sink"
)

// download is a CSV file on its way. It may take as long as it keeps moving.
type download struct {
	http.ResponseWriter
	started bool
}

func newDownload(w http.ResponseWriter, name string) *download {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-.", r) {
			return r
		}
		return '_'
	}, name)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	return &download{ResponseWriter: w}
}

func (d *download) Write(p []byte) (int, error) {
	d.started = true
	// This fails only for a writer that has no deadline to extend.
	http.NewResponseController(d.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout))
	return d.ResponseWriter.Write(p)
}

// textCells keeps a spreadsheet from running text as a formula, by an
// apostrophe before it. Where the comma is decimal, spreadsheets split at
// semicolons or tabs whatever the quotes say, so those may start a cell too.
func textCells(texts ...string) []string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		var safe strings.Builder
		atStart := true
		for _, r := range text {
			if atStart && strings.ContainsRune("=+-@", r) {
				safe.WriteByte('\'')
			}
			safe.WriteRune(r)
			atStart = strings.ContainsRune(";\t\r\n", r) || atStart && (r == ' ' || r == '"')
		}
		cells[i] = safe.String()
	}
	return cells
}

func numberCell(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

func numberCells(values ...float64) []string {
	cells := make([]string, len(values))
	for i, v := range values {
		cells[i] = numberCell(v)
	}
	return cells
}

func temperatureCell(r sink.Result) []string {
	if r.TemperatureC == nil {
		return []string{""}
	}
	return numberCells(*r.TemperatureC)
}

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}
