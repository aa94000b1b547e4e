package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"

	"modald/internal/charset"
)

// maxBytes bounds a file once unpacked: 4 GiB, or 512 MiB on a 32-bit machine.
const maxBytes = min(4<<30, math.MaxInt/4+1)

var errTooLong = fmt.Errorf("the file is larger than %d MiB; cut it into parts", maxBytes>>20)

// load returns the file as UTF-8 with "\n" for line ends.
func (t *Table) load(r io.Reader, codePage string) ([]byte, error) {
	data, err := readAll(r)
	if err == nil && bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		data, err = t.gunzip(data)
	} else if err == nil && bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		data, err = unzip(data)
	}
	if err != nil {
		return nil, err
	}
	if what := binaryFormat(data); what != "" {
		return nil, fmt.Errorf("the file is %s as CSV text", what)
	}
	text, guessed, err := charset.Decode(data, codePage)
	if errors.Is(err, charset.ErrUnknown) {
		return nil, Askf("--encoding %q is not known; try one such as windows-1250 or shift_jis", codePage)
	}
	if err != nil {
		return nil, err
	}
	// A logger that lost power leaves zeros at the end, and DOS a Ctrl-Z.
	text = bytes.TrimRight(text, "\x00\x1a")
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("the file is empty")
	}
	if head := text[:min(len(text), 1024)]; 100*bytes.Count(head, []byte{0}) > len(head) {
		return nil, errors.New("the file is binary; export it as CSV text")
	}
	if guessed {
		t.Notef("the file is not Unicode and was read as Windows-1252; if names look wrong, give --encoding")
	}
	return unifyLineEnds(text), nil
}

func readAll(r io.Reader) ([]byte, error) {
	size := int64(0)
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
	}
	if size > maxBytes {
		return nil, errTooLong
	}
	buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	n, err := buffer.ReadFrom(io.LimitReader(r, maxBytes+1))
	if n > maxBytes {
		return nil, errTooLong
	}
	return buffer.Bytes(), err
}

func (t *Table) gunzip(packed []byte) ([]byte, error) {
	var data []byte
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		data, err = readAll(r)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) && len(data) > 0 {
		t.Notef("the gzip file is cut short; read as far as it goes")
		return data[:bytes.LastIndexAny(data, "\r\n")+1], nil
	}
	if err != nil {
		return nil, fmt.Errorf("unpacking gzip: %w", err)
	}
	return data, nil
}

// unzip returns an archive's one table. What phyphox and macOS put beside it does not count.
func unzip(packed []byte) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, fmt.Errorf("the zip archive or Excel workbook is damaged (%w); copy it again", err)
	}
	var tables []*zip.File
	for _, file := range archive.File {
		switch folder, _, _ := strings.Cut(file.Name, "/"); {
		case folder == "xl" || folder == "content.xml":
			return nil, errors.New("the file is an Excel or OpenDocument workbook; save it as CSV text")
		case folder != "meta" && folder != "__MACOSX" && file.UncompressedSize64 > 0:
			tables = append(tables, file)
		}
	}
	if len(tables) != 1 {
		return nil, fmt.Errorf("the zip archive holds %d files; unpack it and give the one with the samples", len(tables))
	}
	r, err := tables[0].Open()
	if err != nil {
		return nil, fmt.Errorf("unpacking %q: %w", tables[0].Name, err)
	}
	defer r.Close()
	return readAll(r)
}

// binaryFormat names a format that users may well try, and starts the advice for it.
func binaryFormat(data []byte) string {
	for _, format := range [...]struct{ magic, what string }{
		{"BZh9", "packed with bzip2; unpack it and give it"},
		{"\xfd7zXZ", "packed with xz; unpack it and give it"},
		{"\x28\xb5\x2f\xfd", "packed with zstd; unpack it and give it"},
		{"PAR1", "Parquet; export it"},
		{"\x93NUMPY", "a NumPy array; save it"},
		{"\xd0\xcf\x11\xe0", "an Excel workbook; save it"},
		{"TDSm", "TDMS; export it"},
		{"MATLAB 5", "a MAT-file; export it"},
		{"\x89HDF", "HDF5; export it"},
		{`"TOB`, "a binary Campbell table; convert it to TOA5 or export it"},
	} {
		if bytes.HasPrefix(data, []byte(format.magic)) {
			return format.what
		}
	}
	if head := data[:min(len(data), 512)]; bytes.Contains(head, []byte("ustar\x00")) || bytes.Contains(head, []byte("ustar  \x00")) {
		return "a tar archive; unpack it and give the table inside"
	}
	return ""
}

// unifyLineEnds works in place. Carriage returns before a line feed belong to it, however many.
func unifyLineEnds(text []byte) []byte {
	if bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	out := text[:0]
	for {
		line, rest, found := bytes.Cut(text, []byte{'\r'})
		out = append(out, line...)
		if !found {
			return out
		}
		if text = bytes.TrimLeft(rest, "\r"); len(text) == 0 || text[0] != '\n' {
			out = append(out, '\n')
		}
	}
}

// lineAt returns the line that starts at offset, and where the next one starts.
func lineAt(text []byte, offset int) (line []byte, next int) {
	if n := bytes.IndexByte(text[offset:], '\n'); n >= 0 {
		return text[offset : offset+n], offset + n + 1
	}
	return text[offset:], len(text)
}
