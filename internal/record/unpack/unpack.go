// Package unpack loads a file into memory, through gzip or zip, within stated limits.
package unpack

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
)

const (
	// maxFileBytes is 2 GiB, or 256 MiB on a 32-bit machine.
	maxFileBytes = min(2<<30, math.MaxInt/8+1)
	// maxStreamBytes bounds what is piped or packed, whose size is known only once it has been read.
	maxStreamBytes = min(512<<20, maxFileBytes)
	// Measurements pack to between a half and a twentieth. Small files may pack as they like.
	maxRatio, freeBytes = 100, 32 << 20
)

// Member is one file of an archive. It has no name if there is no archive.
type Member struct {
	Name string
	Data []byte
	// Cut is set for a gzip file that ends early.
	Cut bool
}

// Read reads all of r, which is one member or an archive of several.
func Read(r io.Reader) ([]Member, error) {
	data, err := readAll(r)
	switch {
	case err != nil:
		return nil, err
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return gunzip(data)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return unzip(data)
	}
	return []Member{{Data: data}}, nil
}

func readAll(r io.Reader) ([]byte, error) {
	size, limit, advice := int64(0), int64(maxStreamBytes), "save it as a file first"
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size, limit, advice = info.Size(), maxFileBytes, "cut it into parts"
		}
	}
	if size <= limit {
		buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		if _, err := buffer.ReadFrom(io.LimitReader(r, limit)); err != nil {
			return nil, err
		}
		if more, _ := io.CopyN(io.Discard, r, 1); more == 0 {
			return buffer.Bytes(), nil
		}
	}
	return nil, fmt.Errorf("the input is larger than %d MiB; %s", limit>>20, advice)
}

// Budget is what the packed parts of one file may unpack to in all.
type Budget struct{ limit, left int64 }

// NewBudget returns that of a file of so many bytes.
func NewBudget(fileBytes int) *Budget {
	limit := min(max(freeBytes, maxRatio*int64(fileBytes)), maxStreamBytes)
	return &Budget{limit, limit}
}

// ErrTooLarge is the error of a part that overruns its budget.
var ErrTooLarge = errors.New("if it really is a record, save it without compression")

// Inflate unpacks one part. A long one is unpacked twice, first only to count it, so that
// one too long costs no memory. With an error, it returns what came before.
func (b *Budget) Inflate(open func() (io.ReadCloser, error)) ([]byte, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, freeBytes))
	size := int64(len(data))
	if size == freeBytes {
		var more int64
		more, err = io.Copy(io.Discard, io.LimitReader(r, b.left-size+1))
		size += more
	}
	if b.left -= size; b.left < 0 {
		return nil, fmt.Errorf("it unpacks to more than %d MiB, the limit for a file of its size; %w", b.limit>>20, ErrTooLarge)
	}
	if size == int64(len(data)) {
		return data, err
	}
	again, openErr := open()
	if openErr != nil {
		return nil, openErr
	}
	defer again.Close()
	data = make([]byte, size)
	n, _ := io.ReadFull(again, data) // The first pass met any error.
	return data[:n], err
}

func gunzip(packed []byte) ([]Member, error) {
	data, err := NewBudget(len(packed)).Inflate(func() (io.ReadCloser, error) { return gzip.NewReader(bytes.NewReader(packed)) })
	cut := errors.Is(err, io.ErrUnexpectedEOF) && len(data) > 0
	if err != nil && !cut {
		return nil, fmt.Errorf("unpacking gzip: %w", err)
	}
	return []Member{{Data: data, Cut: cut}}, nil
}

// unzip leaves out what phyphox and macOS put beside the data.
func unzip(packed []byte) ([]Member, error) {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, fmt.Errorf("the zip archive or Excel workbook is damaged (%w); copy it again", err)
	}
	var members []Member
	budget := NewBudget(len(packed))
	for _, file := range archive.File {
		switch folder, _, _ := strings.Cut(file.Name, "/"); {
		case folder == "xl" || folder == "content.xml":
			return nil, errors.New("the file is an Excel or OpenDocument workbook; save it as CSV text")
		case folder != "meta" && folder != "__MACOSX" && file.UncompressedSize64 > 0:
			data, err := budget.Inflate(file.Open)
			if err != nil {
				return nil, fmt.Errorf("unpacking %.60q: %w", file.Name, err)
			}
			members = append(members, Member{Name: file.Name, Data: data})
		}
	}
	return members, nil
}
