// Package uff reads the time histories of a Universal File: SDRC's dataset 58, and its binary form 58b.
package uff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

const (
	// headerLines are five of free text, the function and its points, its layout, and four of axes.
	headerLines = 11

	functionGeneral, functionTimeResponse = 0, 1
	realSingle, realDouble                = 2, 4
	quantityTemperature                   = 5
	quantityTime                          = 17
	// ieeeFloats is the one format of numbers in 58b that is still in use.
	ieeeFloats = 2
	// stepPrecision is that of a step written with six digits.
	stepPrecision = 5e-6
)

// Recognises reports whether data starts as a dataset does: a line with -1, one with its number, and then no table of samples.
func Recognises(data []byte) bool {
	c := packed.Cursor{Rest: bytes.TrimLeft(bytes.TrimPrefix(data[:min(len(data), 512)], []byte("\ufeff")), "\r\n")}
	first, second, third := c.Line(), strings.Fields(string(c.Line())), bytes.TrimSpace(c.Line())
	if !isDelimiter(first) || len(second) == 0 {
		return false
	}
	number, err := strconv.Atoi(strings.TrimRight(second[0], "bB"))
	_, notNumber := strconv.ParseFloat(string(third), 64)
	return err == nil && number > 0 && (notNumber != nil || number == 58 && string(first) == "    -1")
}

func isDelimiter(line []byte) bool { return len(line) < 100 && string(bytes.TrimSpace(line)) == "-1" }

// Read adds the file's time histories to f.
func Read(f *table.Table, data []byte) error {
	c := &packed.Cursor{Rest: bytes.TrimPrefix(data, []byte("\ufeff"))}
	var setup setup
	before, others := len(f.Columns), 0
	for toDelimiter(c); len(c.Rest) > 0; toDelimiter(c) {
		line := c.Line()
		title := strings.Fields(string(line[:min(len(line), 100)]))
		if len(title) == 0 || strings.TrimRight(title[0], "bB") != "58" {
			toDelimiter(c)
			continue
		}
		d, err := readHeader(c, title)
		if err != nil {
			return err
		}
		if body := toDelimiter(c); !d.isTimeHistory() {
			others++
		} else if err := d.add(f, body, setup.startOf(d)); err != nil {
			return err
		}
	}
	if len(f.Columns) == before {
		return errors.New("the Universal File holds no time history in dataset 58, but spectra, modes or geometry; export the recording itself")
	}
	if others > 0 {
		f.Notef("left out %d functions that are no time histories, such as spectra", others)
	}
	return nil
}

// setup is the datasets that were recorded together.
type setup struct {
	start, latest time.Time
	names         []string
}

// startOf returns the start of a dataset's setup. Datasets may be dated by when each was stored, so a new
// setup takes a pause longer than the record and than a minute, or a point that comes again at a new date.
func (s *setup) startOf(d *dataset) time.Time {
	date, pause := d.date(), max(time.Minute, units.Seconds(d.layout[1]*d.layout[4]))
	if date.IsZero() {
		return s.start
	}
	if s.start.IsZero() || date.Sub(s.latest).Abs() > pause || !date.Equal(s.latest) && slices.Contains(s.names, d.name()) {
		s.start, s.names = date, nil
	}
	s.latest, s.names = date, append(s.names, d.name())
	return s.start
}

// toDelimiter takes the lines up to the next delimiter, and that. It returns those before it.
func toDelimiter(c *packed.Cursor) *packed.Cursor {
	all, length := c.Rest, 0
	for len(c.Rest) > 0 && !isDelimiter(c.Line()) {
		length = len(all) - len(c.Rest)
	}
	return &packed.Cursor{Rest: all[:length]}
}

// dataset is the header of one function.
type dataset struct {
	lines [headerLines]string
	// layout is the type of the values, their count, whether they are evenly spaced, the first time and the step.
	layout []float64
	// binary holds the samples of a dataset 58b.
	binary []byte
	order  binary.ByteOrder
}

func readHeader(c *packed.Cursor, title []string) (*dataset, error) {
	d := new(dataset)
	for i := range d.lines {
		line := c.Line()
		d.lines[i] = string(line[:min(len(line), 200)])
	}
	if d.layout = (&packed.Cursor{Rest: []byte(d.lines[6])}).Numbers(5, 0); len(d.layout) < 5 || c.Short {
		return nil, table.ErrDamaged
	}
	if title[0] == "58" {
		return d, nil
	}
	if len(title) < 5 || title[2] != strconv.Itoa(ieeeFloats) {
		return nil, errors.New("the Universal File's binary numbers are not IEEE floats; export it as ASCII")
	}
	if d.order = binary.ByteOrder(binary.LittleEndian); title[1] == "2" {
		d.order = binary.BigEndian
	}
	size, err := strconv.ParseUint(title[4], 10, 64)
	if d.binary = c.Take(size); err != nil || c.Short {
		return nil, table.ErrDamaged
	}
	return d, nil
}

// text returns the columns from and up to two offsets of a header line. NONE stands for no text.
func (d *dataset) text(line, from, to int) string {
	text := d.lines[line]
	return strings.TrimSuffix(strings.TrimSpace(text[min(from, len(text)):min(to, len(text))]), "NONE")
}

// code returns the number that a header line starts with.
func (d *dataset) code(line int) int {
	first, _, _ := strings.Cut(strings.TrimSpace(d.lines[line]), " ")
	code, _ := strconv.Atoi(first) // One that is missing means "unknown", as zero does.
	return code
}

func (d *dataset) isTimeHistory() bool {
	function, abscissa := d.code(5), d.code(7)
	return (d.layout[0] == realSingle || d.layout[0] == realDouble) &&
		(function == functionTimeResponse || function == functionGeneral && (abscissa == quantityTime || abscissa == 0))
}

func (d *dataset) date() time.Time {
	for _, layout := range [...]string{"2-Jan-06 15:04:05", "2-Jan-2006 15:04:05", time.DateTime} {
		if at, err := time.Parse(layout, strings.Join(strings.Fields(d.lines[2]), " ")); err == nil {
			return at
		}
	}
	return time.Time{}
}

// name is the point and direction of the response, as in "12+Z", or failing that the first line of text.
func (d *dataset) name() string {
	point, node := d.text(5, 31, 41), d.text(5, 41, 51)
	if node != "0" && node != "" && node != point {
		point = strings.TrimPrefix(point+":"+node, ":")
	}
	if point == "" {
		return d.text(0, 0, 80)
	}
	directions := [...]string{"-RZ", "-RY", "-RX", "-Z", "-Y", "-X", "", "+X", "+Y", "+Z", "+RX", "+RY", "+RZ"}
	if direction, _ := strconv.Atoi(d.text(5, 51, 55)); direction >= -6 && direction <= 6 {
		point += directions[direction+6]
	}
	return point
}

// add reads the samples. Unevenly spaced ones each follow their time.
func (d *dataset) add(f *table.Table, c *packed.Cursor, start time.Time) error {
	even, first, step := d.layout[2] != 0, d.layout[3], d.layout[4]
	if !(d.layout[1] >= 1) {
		return nil
	}
	count := int(min(d.layout[1], table.MaxSamples+1))
	if !f.Reserve(count) || !even && !f.Reserve(count) {
		return f.Err
	}
	times, values := d.samples(c, count, even)
	if len(values) < count {
		return fmt.Errorf("%q has %d of its %d samples: %w", d.name(), len(values), count, table.ErrDamaged)
	}
	t := table.Column{Name: d.name(), Unit: sensing.UnitOf(d.text(8, 46, 80)), Values: values}
	if t.Unit == "" && d.code(8) == quantityTemperature {
		t.Unit = "°C"
	}
	if sensing.UnitOf(d.text(7, 46, 80)) == "ms" {
		first, step = first/1000, step/1000
	}
	if !start.IsZero() {
		t.Start = start.Add(units.Seconds(first))
	}
	if even {
		t.RateHz = timing.Round(1/step, stepPrecision)
	} else {
		f.Add(table.Column{Name: "time", Unit: sensing.UnitOf(d.text(7, 46, 80)), Start: t.Start, Values: times})
	}
	f.Add(t)
	return nil
}

func (d *dataset) samples(c *packed.Cursor, count int, even bool) (times, values []float64) {
	kind := packed.Float32
	if d.layout[0] == realDouble {
		kind = packed.Float64
	}
	switch {
	case d.order != nil && even:
		values = kind.Append(nil, d.binary[:min(len(d.binary), count*kind.Bytes)], kind.Bytes, d.order)
	case d.order != nil:
		// Beside doubles, some programs write the time as a single and some as a double.
		clock := packed.Float32
		if len(d.binary)/count >= 16 {
			clock = packed.Float64
		}
		stride := clock.Bytes + kind.Bytes
		data := d.binary[:min(len(d.binary)/stride, count)*stride]
		times, values = clock.Append(nil, data, stride, d.order), kind.Append(nil, data[min(clock.Bytes, len(data)):], stride, d.order)
	case even:
		values = c.Numbers(count, 0)
	default:
		pairs := c.Numbers(2*count, 0)
		for i := 1; i < len(pairs); i += 2 {
			times, values = append(times, pairs[i-1]), append(values, pairs[i])
		}
	}
	return times, values
}
