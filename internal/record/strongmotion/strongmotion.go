// Package strongmotion reads the text formats of earthquake archives, which put several samples of
// one channel on each line: CSMIP V1 and V2, COSMOS, PEER AT2, USGS SMC, ESM, K-NET and SLIST.
//
// In all of them a header ends with a line that announces a block of samples. A file may hold
// several channels, one after another.
package strongmotion

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/input/packed"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

const (
	// headBytes holds any of these headers whole.
	headBytes = 12 << 10
	// maxHeaderLines and maxLineBytes bound what is kept of a header.
	maxHeaderLines, maxLineBytes = 200, 200
)

// block is what a header says of the samples that follow it.
type block struct {
	// The Unit is a text that holds the unit as one of its words.
	table.Column
	// count is -1 if the samples just go on to the end, and 0 if they are no time series. width is 0 if the fields are parted by spaces.
	count, width int
	scale        float64
	// timed is set if each sample follows its time.
	timed bool
}

// format is one family of files.
type format struct {
	name string
	// mark is found, in lower case, in the header of such a file. It spares other files the patterns.
	mark string
	// announcement matches a header's last line.
	announcement string
	describe     func(header []string, match []string) block
}

// find returns the format of data, and the pattern of its announcement.
func find(data []byte) (*format, *regexp.Regexp) {
	head := bytes.ToLower(data[:min(len(data), headBytes)])
	for i, f := range formats {
		if bytes.Contains(head, []byte(f.mark)) {
			if pattern := regexp.MustCompile(`(?im)` + f.announcement); pattern.Match(head) {
				return &formats[i], pattern
			}
		}
	}
	return nil, nil
}

// Recognises reports whether data is in one of these formats.
func Recognises(data []byte) bool {
	f, _ := find(data)
	return f != nil || isSMC(data)
}

// Read adds the file's channels to f.
func Read(f *table.Table, data []byte) error {
	c := &packed.Cursor{Rest: bytes.TrimPrefix(data, []byte("\ufeff"))}
	if isSMC(data) {
		return readSMC(f, c)
	}
	format, announcement := find(data)
	var header []string
	var blocks []table.Column
	for len(c.Rest) > 0 {
		line := c.Line()
		text := string(line[:min(len(line), maxLineBytes)])
		if header = append(header, text); len(header) > maxHeaderLines {
			header = header[1:]
		}
		match := announcement.FindStringSubmatch(text)
		if match == nil {
			continue
		}
		b := format.describe(header, match)
		if b.count == 0 {
			continue
		}
		if err := b.read(f, c, format.name); err != nil {
			return err
		}
		if header, blocks = nil, append(blocks, b.Column); len(blocks) > table.MaxColumns {
			return table.ErrTooManyColumns
		}
	}
	if format.name == slist { // It starts a new block after each gap.
		f.AddPieces(blocks)
		return nil
	}
	for _, t := range blocks {
		f.Add(t)
	}
	return nil
}

// read completes the column.
func (b *block) read(f *table.Table, c *packed.Cursor, format string) error {
	count := b.count
	if count < 0 {
		count = min(len(c.Rest)/2, table.MaxSamples)
	}
	for ahead := *c; b.timed && len(ahead.Rest) > 0; *c = ahead { // The header's numbers are of other widths.
		if line := bytes.TrimRight(ahead.Line(), " "); len(line) == 10*b.width && bytes.Count(line, []byte{'.'}) == 10 {
			break
		}
	}
	if !f.Reserve(min(count, len(c.Rest)/2)) {
		return f.Err
	}
	values := c.Numbers(count, b.width)
	if len(values) < b.count && len(bytes.TrimSpace(c.Rest)) > maxLineBytes || len(values) < 2 {
		return fmt.Errorf("the %s file is damaged: after %d of %d samples it has %.60q; copy it again", format, len(values), b.count, c.Line())
	}
	if len(values) < b.count {
		values = values[:len(values)-1] // It may have lost digits.
		f.Notef("the %s file is cut short, after %d of %d samples", format, len(values), b.count)
	}
	if b.timed {
		values, b.RateHz = withoutTimes(values)
	}
	floats.Scale(cmp.Or(b.scale, 1), values)
	b.Unit, b.Zoned, b.Values = unitIn(b.Unit), true, values
	return nil
}

// withoutTimes takes pairs of time and value. The rate is 0 if the times are uneven, as on a film digitised by hand.
func withoutTimes(pairs []float64) (values []float64, rateHz float64) {
	const timeRounding = 0.0011 // seconds
	n := len(pairs) / 2
	if n < 2 {
		return pairs, 0
	}
	span := pairs[2*n-2] - pairs[0]
	rateHz = timing.Round(float64(n-1)/span, timeRounding/span)
	for i := range n {
		if values = append(values, pairs[2*i+1]); !(math.Abs(pairs[2*i]-pairs[0]-span*float64(i)/float64(n-1)) <= timeRounding) {
			rateHz = 0
		}
	}
	return values, rateHz
}

// unitIn returns the unit of acceleration among the words of a text, or else "motion".
func unitIn(text string) string {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" ,.:=()", r) }) {
		if _, ok := units.Acceleration(word); ok {
			return sensing.UnitOf(word)
		}
	}
	return "motion"
}

// versionOf goes by the word for what a block holds.
func versionOf(quantity string) table.Version {
	switch quantity = strings.ToLower(quantity); {
	case strings.Contains(quantity, "vel"):
		return table.Velocity
	case strings.Contains(quantity, "dis"):
		return table.Displacement
	case strings.Contains(quantity, "uncor") || strings.Contains(quantity, "raw"):
		return table.Uncorrected
	}
	return table.Corrected
}
