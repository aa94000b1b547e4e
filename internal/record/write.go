package record

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// The first line of a file that Write makes starts with ownMark and the format's version.
const (
	ownMark    = "# modald record, format "
	ownVersion = 1
)

// formulaStarts are the characters with which a spreadsheet takes a cell for a formula.
const formulaStarts = "=+-@"

// Write writes rec as CSV with a time column, in a form that Read takes with no options.
// Samples keep the precision of a float32.
func Write(w io.Writer, rec *Record) error {
	out := bufio.NewWriter(w) // It keeps its first error for Flush.
	fmt.Fprintf(out, "%s%d\n", ownMark, ownVersion)
	header := []string{"time"}
	for _, name := range rec.Channels {
		if strings.IndexAny(name, formulaStarts) == 0 {
			name = "'" + name
		}
		header = append(header, name)
	}
	if err := csv.NewWriter(out).WriteAll([][]string{header}); err != nil {
		return err
	}
	var line []byte
	for i := 0; len(rec.Samples) > 0 && i < len(rec.Samples[0]); i++ {
		line = appendTime(line[:0], rec.Start, float64(i)/rec.RateHz)
		for _, samples := range rec.Samples {
			line = append(line, ',')
			if !math.IsNaN(samples[i]) {
				line = strconv.AppendFloat(line, samples[i], 'g', -1, 32)
			}
		}
		out.Write(append(line, '\n'))
	}
	return out.Flush()
}

func appendTime(line []byte, start time.Time, seconds float64) []byte {
	if start.IsZero() {
		return strconv.AppendFloat(line, seconds, 'f', 9, 64)
	}
	at := start.Add(time.Duration(math.Round(seconds * 1e9)))
	return at.UTC().AppendFormat(line, time.RFC3339Nano)
}
