// Package record reads the files that loggers and spreadsheets write.
package record

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"strconv"
	"time"
)

// DecodeText returns a text file's content as UTF-8 without a byte-order mark.
func DecodeText(data []byte) ([]byte, error) {
	return bytes.TrimPrefix(data, []byte("\ufeff")), nil
}

func readRows(r io.Reader) ([][]string, error) {
	rows, err := csv.NewReader(r).ReadAll()
	if err == nil && len(rows) < 2 {
		err = errors.New("the file holds no rows of numbers")
	}
	return rows, err
}

func cellValue(cell string) float64 {
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// Read reads a vibration record.
func Read(r io.Reader, opts Options) (*Record, error) {
	rows, err := readRows(r)
	if err != nil {
		return nil, err
	}
	if opts.RateHz == 0 {
		return nil, errors.New("the file gives no sample rate: give it with --rate")
	}
	rec := &Record{Channels: rows[0], RateHz: opts.RateHz, Samples: make([][]float64, len(rows[0]))}
	for _, row := range rows[1:] {
		for i, cell := range row {
			rec.Samples[i] = append(rec.Samples[i], cellValue(cell))
		}
	}
	return rec, nil
}

// ReadHistory reads a table of frequencies over time.
func ReadHistory(r io.Reader, _ Options) (*History, error) {
	rows, err := readRows(r)
	if err != nil {
		return nil, err
	}
	h := &History{Modes: rows[0][1:]}
	if len(h.Modes) > 0 && h.Modes[0] == "temperature" {
		h.Modes, h.HasTemperature = h.Modes[1:], true
	}
	for _, cells := range rows[1:] {
		row := HistoryRow{TemperatureC: math.NaN()}
		if row.Time, err = ParseTime(cells[0]); err != nil {
			return nil, err
		}
		if h.HasTemperature {
			row.TemperatureC = cellValue(cells[1])
		}
		for _, cell := range cells[len(cells)-len(h.Modes):] {
			row.FrequencyHz = append(row.FrequencyHz, cellValue(cell))
		}
		h.Rows = append(h.Rows, row)
	}
	return h, nil
}

// ParseTime reads a date, with or without a time of day. With no zone it is in UTC.
func ParseTime(text string) (time.Time, error) {
	if t, err := time.Parse("2006-01-02T15:04:05", text); err == nil {
		return t, nil
	}
	return time.Parse(time.RFC3339, text)
}
