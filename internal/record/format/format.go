// Package format finds out from its content which format a file has, and reads it.
package format

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"modald/internal/base/input/charset"
	"modald/internal/record/mat"
	"modald/internal/record/mseed"
	"modald/internal/record/npy"
	"modald/internal/record/shake"
	"modald/internal/record/strongmotion"
	"modald/internal/record/table"
	"modald/internal/record/tdms"
	"modald/internal/record/text"
	"modald/internal/record/uff"
	"modald/internal/record/unpack"
)

// format is a test for a kind of file, and its reader. That adds what it finds to the table.
type format struct {
	name   string
	detect func(data []byte) bool
	read   func(t *table.Table, file unpack.Member) error
}

// formats are tried in order, those with the surest mark first. A file that none of them knows, and
// that is in no foreign format, may be a table of text.
var formats = [...]format{
	{"NumPy", hasMark(0, "\x93NUMPY"), npy.Read},
	{"MAT", mat.Recognises, unnamed(mat.Read)},
	{"TDMS", tdms.Recognises, unnamed(tdms.Read)},
	{"miniSEED", mseed.Recognises, unnamed(mseed.Read)},
	{"UFF", uff.Recognises, unnamed(uff.Read)},
	{"strong-motion", strongmotion.Recognises, unnamed(strongmotion.Read)},
	{"Raspberry Shake", shake.Recognises, unnamed(shake.Read)},
}

func hasMark(offset int, mark string) func([]byte) bool {
	return func(data []byte) bool { return bytes.HasPrefix(data[min(offset, len(data)):], []byte(mark)) }
}

// unnamed adapts a reader that has no use for the file's name.
func unnamed(read func(*table.Table, []byte) error) func(*table.Table, unpack.Member) error {
	return func(t *table.Table, file unpack.Member) error { return read(t, file.Data) }
}

// detect returns the format of a file, or nil. It decodes one in UTF-16, as PowerShell saves any text.
func detect(file *unpack.Member) *format {
	find := func(data []byte) int {
		return slices.IndexFunc(formats[:], func(f format) bool { return f.detect(data) })
	}
	i := find(file.Data)
	if i < 0 && charset.IsWide(file.Data) {
		// Decoding Unicode cannot fail: it replaces what is wrong.
		head, _, _ := charset.Decode(file.Data[:min(len(file.Data), 1<<15)], "")
		if find(head) >= 0 {
			file.Data, _, _ = charset.Decode(file.Data, "")
			i = find(file.Data)
		}
	}
	if i < 0 {
		return nil
	}
	return &formats[i]
}

// Read reads a file. An archive may hold one table of text, or any number of other files.
func Read(r io.Reader, opts table.Options) (*table.Table, error) {
	files, err := unpack.Read(r)
	if err != nil {
		return nil, err
	}
	series := &table.Table{Separate: true}
	for _, file := range files {
		if f := detect(&file); f != nil {
			if err := f.read(series, file); err != nil {
				return nil, fmt.Errorf("as a %s file: %w", f.name, err)
			}
		} else if len(files) > 1 {
			return nil, fmt.Errorf("the zip archive holds %d files; unpack it and give the one with the samples", len(files))
		} else if err := refuseForeign(file.Data); err != nil {
			return nil, err
		} else {
			return text.Read(file, opts)
		}
	}
	if len(series.Columns) == 0 {
		return nil, fmt.Errorf("the file holds no series of numbers%s; save the samples as a plain array", strings.Join(append([]string{""}, series.Notices...), "; "))
	}
	return series, nil
}
