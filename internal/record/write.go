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

// The first line of a CSV file that a Writer makes starts with ownMark and the format's version.
const (
	ownMark    = "# modald record, format "
	ownVersion = 1
)

// formulaStarts are the characters with which a spreadsheet takes a cell for a formula.
const formulaStarts = "=+-@"

// Writer writes records of the same channels one below the other, in a form that Read takes with
// no options. Samples keep the precision of a float32.
type Writer struct {
	out       *bufio.Writer // It keeps its first error for Flush.
	appendRow func(row []byte, rec *Record, i int) []byte
}

// Write writes one record as CSV.
func Write(w io.Writer, rec *Record) error { return NewCSVWriter(w, rec.Channels).Add(rec) }

// Add writes a record's rows, after the header if they are the first.
func (w *Writer) Add(rec *Record) error {
	for i := 0; len(rec.Samples) > 0 && i < len(rec.Samples[0]); i++ {
		w.out.Write(w.appendRow(w.out.AvailableBuffer(), rec, i))
	}
	return w.out.Flush()
}

// NewCSVWriter returns a Writer of CSV with a time column.
func NewCSVWriter(w io.Writer, channels []string) *Writer {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s%d\n", ownMark, ownVersion)
	header := []string{"time"}
	for _, name := range channels {
		if strings.IndexAny(name, formulaStarts) == 0 {
			name = "'" + name
		}
		header = append(header, name)
	}
	csv.NewWriter(out).WriteAll([][]string{header})
	return &Writer{out, appendCSVRow}
}

func appendCSVRow(row []byte, rec *Record, i int) []byte {
	if rec.Start.IsZero() {
		row = strconv.AppendFloat(row, float64(i)/rec.RateHz, 'f', 9, 64)
	} else {
		row = rec.Start.Add(rec.sinceStart(i)).UTC().AppendFormat(row, time.RFC3339Nano)
	}
	for _, samples := range rec.Samples {
		if row = append(row, ','); !math.IsNaN(samples[i]) {
			row = strconv.AppendFloat(row, samples[i], 'g', -1, 32)
		}
	}
	return append(row, '\n')
}

func (rec *Record) sinceStart(i int) time.Duration {
	return time.Duration(math.Round(float64(i) / rec.RateHz * 1e9))
}

// NewNumPyWriter returns a Writer of a structured .npy array of so many rows in all. Its fields are
// "time", a datetime64 that starts in 1970 for a record with no date, and a float32 for each channel.
func NewNumPyWriter(w io.Writer, channels []string, rows int) *Writer {
	const magic, alignment = "\x93NUMPY\x03\x00", 64 // Version 3 allows names in UTF-8.
	names, fields := []string{"time"}, "('time', '<M8[ns]')"
	for _, name := range channels {
		name = strings.NewReplacer("'", "_", `\`, "_", "\n", " ").Replace(name)
		for slices.Contains(names, name) {
			name += "_"
		}
		names, fields = append(names, name), fields+", ('"+name+"', '<f4')"
	}
	header := fmt.Sprintf("{'descr': [%s], 'fortran_order': False, 'shape': (%d,), }", fields, rows)
	header += strings.Repeat(" ", alignment-1-(len(magic)+4+len(header))%alignment) + "\n"
	out := bufio.NewWriter(w)
	out.Write(append(binary.LittleEndian.AppendUint32([]byte(magic), uint32(len(header))), header...))
	return &Writer{out, appendNumPyRow}
}

func appendNumPyRow(row []byte, rec *Record, i int) []byte {
	nanoseconds := int64(rec.sinceStart(i))
	if !rec.Start.IsZero() {
		nanoseconds += rec.Start.UnixNano()
	}
	row = binary.LittleEndian.AppendUint64(row, uint64(nanoseconds))
	for _, samples := range rec.Samples {
		row = binary.LittleEndian.AppendUint32(row, math.Float32bits(float32(samples[i])))
	}
	return row
}
