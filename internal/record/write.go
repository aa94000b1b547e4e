package record

import (
	"bufio"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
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

// WriteNumPy writes rec as a structured .npy array that Read takes with no options. Its fields are
// "time", a datetime64 or with no date a timedelta64, and a float32 for each channel.
func WriteNumPy(w io.Writer, rec *Record) error {
	const magic, alignment = "\x93NUMPY\x03\x00", 64 // Version 3 allows names in UTF-8.
	rows, names, fields := 0, []string{"time"}, "('time', '<M8[ns]')"
	if rec.Start.IsZero() {
		fields = "('time', '<m8[ns]')"
	}
	for c, name := range rec.Channels {
		name = strings.NewReplacer("'", "_", `\`, "_", "\n", " ").Replace(name)
		for slices.Contains(names, name) {
			name += "_"
		}
		rows, names, fields = len(rec.Samples[c]), append(names, name), fields+", ('"+name+"', '<f4')"
	}
	header := fmt.Sprintf("{'descr': [%s], 'fortran_order': False, 'shape': (%d,), }", fields, rows)
	header += strings.Repeat(" ", alignment-1-(len(magic)+4+len(header))%alignment) + "\n"
	out := bufio.NewWriter(w) // It keeps its first error for Flush.
	row := append(binary.LittleEndian.AppendUint32([]byte(magic), uint32(len(header))), header...)
	out.Write(row)
	for i := range rows {
		nanoseconds := int64(math.Round(float64(i) / rec.RateHz * 1e9))
		if !rec.Start.IsZero() {
			nanoseconds += rec.Start.UnixNano()
		}
		row = binary.LittleEndian.AppendUint64(row[:0], uint64(nanoseconds))
		for _, samples := range rec.Samples {
			row = binary.LittleEndian.AppendUint32(row, math.Float32bits(float32(samples[i])))
		}
		out.Write(row)
	}
	return out.Flush()
}
