// Package strongmotion reads the text formats of earthquake archives, which put several samples of
// one channel on each line: CSMIP V1 and V2, COSMOS, PEER AT2, USGS SMC, K-NET and SLIST.
//
// In all of them a header ends with a line that announces a block of samples. A file may hold
// several channels, one after another.
package strongmotion

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"modald/internal/base/input/packed"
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
	name string
	// count is -1 if the samples just go on to the end. width is 0 if the fields are parted by spaces.
	count, width int
	rateHz       float64
	start        time.Time
	// derived is set for a velocity or a displacement that was integrated from the acceleration.
	derived bool
	scale   float64
}

// format is one family of files.
type format struct {
	name string
	// marks are found, in lower case, in the header of such a file. They spare other files the patterns.
	marks []string
	// announcement matches a header's last line.
	announcement string
	describe     func(header []string, match []string) block
}

// find returns the format of data, and the pattern of its announcement.
func find(data []byte) (*format, *regexp.Regexp) {
	head := bytes.ToLower(data[:min(len(data), headBytes)])
	for i, f := range formats {
		if slices.ContainsFunc(f.marks, func(mark string) bool { return bytes.Contains(head, []byte(mark)) }) {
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

// Read adds the file's channels to f. Where it has accelerations, what was integrated from them is left out.
func Read(f *table.Table, data []byte) error {
	c := &packed.Cursor{Rest: bytes.TrimPrefix(data, []byte("\ufeff"))}
	if isSMC(data) {
		return readSMC(f, c)
	}
	format, announcement := find(data)
	var header []string
	var measured, derived []table.Column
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
		t, err := b.read(f, c, format.name)
		if err != nil {
			return err
		}
		if header = nil; b.derived {
			derived = append(derived, t)
		} else {
			measured = append(measured, t)
		}
		if len(measured)+len(derived) > table.MaxColumns {
			return table.ErrTooManyColumns
		}
	}
	if len(measured) == 0 {
		measured = derived
	} else if len(derived) > 0 {
		f.Notef("read the acceleration, and left out the velocity and displacement that derive from it")
	}
	if format.name == slist { // It starts a new block after each gap.
		return f.AddPieces(measured)
	}
	for _, t := range measured {
		if err := f.Add(t); err != nil {
			return err
		}
	}
	return nil
}

func (b block) read(f *table.Table, c *packed.Cursor, format string) (table.Column, error) {
	count := b.count
	if count < 0 {
		count = min(len(c.Rest)/2, table.MaxSamples)
	}
	if !(b.rateHz > 0) {
		return table.Column{}, fmt.Errorf("the %s file gives no even sample rate; use the corrected record of the same event", format)
	}
	if err := f.Reserve(min(count, len(c.Rest)/2)); err != nil {
		return table.Column{}, err
	}
	values := c.Numbers(count, b.width)
	if len(values) < b.count && len(bytes.TrimSpace(c.Rest)) > maxLineBytes || len(values) < 2 {
		line := c.Line()
		return table.Column{}, fmt.Errorf("the %s file is damaged: after %d of %d samples it has %.60q; copy it again", format, len(values), b.count, line)
	}
	if len(values) < b.count {
		values = values[:len(values)-1] // It may have lost digits.
		f.Notef("the %s file is cut short, after %d of %d samples", format, len(values), b.count)
	}
	for i := 0; b.scale != 0 && i < len(values); i++ {
		values[i] *= b.scale
	}
	return table.Column{Name: strings.Join(strings.Fields(b.name), " "), Unit: "motion", RateHz: b.rateHz, Start: b.start, Values: values}, nil
}
