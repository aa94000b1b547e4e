// Package format finds out from its content which format a file has, and reads it.
package format

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/charset"
	"modald/internal/base/prose"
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
	"modald/internal/record/xlsx"
)

// format is a test for a kind of file, and its reader. That either adds series to a table that all
// the files of an archive share, or returns tables of its own.
type format struct {
	name   string
	detect func(data []byte) bool
	series func(t *table.Table, file unpack.Member) error
	tables func(file unpack.Member, opts table.Options) []*table.Table
}

// formats are tried in order, those with the surest mark first.
var formats = [...]format{
	{name: "NumPy", detect: hasMark(0, "\x93NUMPY"), series: npy.Read},
	{name: "MAT", detect: mat.Recognises, series: unnamed(mat.Read)},
	{name: "TDMS", detect: tdms.Recognises, series: unnamed(tdms.Read)},
	{name: "Excel", detect: unpack.IsWorkbook, tables: readWorkbook},
	{name: "miniSEED", detect: mseed.Recognises, series: unnamed(mseed.Read)},
	{name: "UFF", detect: uff.Recognises, series: unnamed(uff.Read)},
	{name: "strong-motion", detect: strongmotion.Recognises, series: unnamed(strongmotion.Read)},
	{name: "Raspberry Shake", detect: shake.Recognises, series: unnamed(shake.Read)},
	{name: "text", detect: func([]byte) bool { return true }, tables: readText},
}

func hasMark(offset int, mark string) func([]byte) bool {
	return func(data []byte) bool { return bytes.HasPrefix(data[min(offset, len(data)):], []byte(mark)) }
}

// unnamed adapts a reader that has no use for the file's name.
func unnamed(read func(*table.Table, []byte) error) func(*table.Table, unpack.Member) error {
	return func(t *table.Table, file unpack.Member) error { return read(t, file.Data) }
}

func readText(file unpack.Member, opts table.Options) []*table.Table {
	t := &table.Table{Name: file.Name, Options: opts, Err: refuseForeign(file.Data)}
	if t.Err == nil {
		t.TextBytes, t.Err = len(file.Data), text.Read(t, file)
	}
	return []*table.Table{t}
}

func readWorkbook(file unpack.Member, opts table.Options) (parts []*table.Table) {
	sheets, err := xlsx.Sheets(file.Data, opts.MemoryBytes)
	if err != nil {
		return []*table.Table{{Name: file.Name, Err: fmt.Errorf("as an Excel workbook: %w", err)}}
	}
	opts.Encoding = ""
	for _, sheet := range sheets {
		sheet.Name = path.Join(file.Name, sheet.Name)
		parts = append(parts, readText(sheet, opts)...)
	}
	return parts
}

// detect returns the format of a file. It decodes series in UTF-16, as PowerShell saves any text.
func detect(file *unpack.Member) format {
	find := func(data []byte) format {
		return formats[slices.IndexFunc(formats[:], func(f format) bool { return f.detect(data) })]
	}
	if f := find(file.Data); f.series != nil || !charset.IsWide(file.Data) {
		return f
	}
	if head, _ := charset.Decode(file.Data[:min(len(file.Data), 1<<15)], nil); find(head).series != nil {
		file.Data, _ = charset.Decode(file.Data, nil)
	}
	return find(file.Data)
}

// Read returns what a file holds: one table with all its series if it has any, and else each sheet or file, the largest first.
func Read(r io.Reader, opts table.Options) (parts []*table.Table, err error) {
	files, err := unpack.Read(r, opts.MemoryBytes)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		opts.HeldBytes += int64(len(file.Data))
	}
	// If no file has the name that is asked for, a sheet may.
	if asked := slices.DeleteFunc(slices.Clone(files), func(file unpack.Member) bool { return !isAskedFor(file.Name, opts) }); len(asked) > 0 {
		files, opts.Part = asked, ""
	}
	if series, err := readSeries(files, opts); err != nil || series != nil {
		return []*table.Table{series}, err
	}
	var names []string
	for _, file := range files {
		if f := detect(&file); f.tables != nil {
			parts = append(parts, f.tables(file, opts)...)
		}
	}
	for _, part := range parts {
		names = append(names, strconv.Quote(part.Name))
	}
	if parts = slices.DeleteFunc(parts, func(p *table.Table) bool { return !isAskedFor(p.Name, opts) }); len(parts) == 0 {
		return nil, table.Askf("--part: there is no %q; the file holds %s", opts.Part, prose.ListSome(names))
	}
	slices.SortStableFunc(parts, func(a, b *table.Table) int { return b.TextBytes - a.TextBytes })
	return parts, nil
}

// isAskedFor matches the end of a name, so that an extension such as ".V1" chooses all such files.
func isAskedFor(name string, opts table.Options) bool {
	name, asked := strings.ToLower("/"+name), strings.ToLower(opts.Part)
	return asked == "" || strings.HasSuffix(name, "/"+asked) || asked[0] == '.' && strings.HasSuffix(name, asked)
}
