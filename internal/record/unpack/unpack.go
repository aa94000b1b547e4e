// Package unpack loads a file into memory, through gzip, zip and tar, within stated limits.
package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"slices"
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

// Read reads all of r, which is one member or an archive of several. memoryBytes is what is free, or 0 if that is not known.
func Read(r io.Reader, memoryBytes int64) ([]Member, error) {
	data, err := readAll(r, memoryBytes)
	if err != nil {
		return nil, err
	}
	const depth = 3 // as in a zip of .tar.gz files
	members, err := expand(Member{Data: data}, NewBudget(len(data), memoryBytes), depth)
	if err == nil && len(members) == 0 {
		err = errors.New("the archive is empty")
	}
	return members, err
}

// NoMemory is the error of a file that would not fit.
func NoMemory(neededBytes, memoryBytes int64) error {
	return fmt.Errorf("it needs at least %d MiB of memory, and %d MiB are free; cut it into parts, such as one for each hour, or use a larger machine", neededBytes>>20, memoryBytes>>20)
}

// expand unpacks archives within archives, but not a workbook, which is a zip too.
func expand(m Member, budget *Budget, depth int) (members []Member, err error) {
	var inner []Member
	switch {
	case depth > 0 && bytes.HasPrefix(m.Data, []byte("\x1f\x8b")):
		inner, err = gunzip(m, budget)
	case depth > 0 && bytes.HasPrefix(m.Data, []byte("PK\x03\x04")) && !IsWorkbook(m.Data):
		inner, err = Unzip(m.Data, budget)
	case depth > 0 && len(m.Data) > 512 && bytes.HasPrefix(m.Data[257:], []byte("ustar")) && bytes.IndexByte(m.Data[:257], 0) >= 0:
		inner, err = untar(m)
	default:
		return []Member{m}, nil
	}
	for i := 0; i < len(inner) && err == nil; i++ {
		// phyphox and macOS put files of their own beside the data.
		if name := inner[i].Name; !strings.HasPrefix(name, "meta/") && !strings.HasPrefix(path.Base(name), "._") && !strings.HasPrefix(name, "__MACOSX/") {
			var more []Member
			more, err = expand(inner[i], budget, depth-1)
			members = append(members, more...)
		}
	}
	return members, err
}

// IsWorkbook reports whether data is a zip archive that holds a workbook of any kind.
func IsWorkbook(data []byte) bool {
	archive, _ := zip.NewReader(bytes.NewReader(data), int64(len(data))) // Unzip reports a damaged one.
	return archive != nil && slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasPrefix(f.Name, "xl/workbook.") || f.Name == "content.xml" })
}

func readAll(r io.Reader, memoryBytes int64) ([]byte, error) {
	size, limit, advice := int64(0), int64(maxStreamBytes), "save it as a file first"
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size, limit, advice = info.Size(), maxFileBytes, "cut it into parts"
		}
	}
	if memoryBytes > 0 && size > memoryBytes {
		return nil, NoMemory(size, memoryBytes)
	} else if memoryBytes > 0 && size == 0 {
		limit = min(limit, memoryBytes/4) // The buffer doubles as it grows.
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

// NewBudget returns that of a file of so many bytes. It leaves half of the free memory, if that is known, for the values.
func NewBudget(fileBytes int, memoryBytes int64) *Budget {
	limit := min(max(freeBytes, maxRatio*int64(fileBytes)), maxStreamBytes, cmp.Or(memoryBytes/2, math.MaxInt64))
	return &Budget{limit, limit}
}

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
		return nil, fmt.Errorf("it unpacks to more than %d MiB, the limit for its size and the free memory; if it really is a record, save it without compression", b.limit>>20)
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

func gunzip(m Member, budget *Budget) ([]Member, error) {
	data, err := budget.Inflate(func() (io.ReadCloser, error) { return gzip.NewReader(bytes.NewReader(m.Data)) })
	cut := errors.Is(err, io.ErrUnexpectedEOF) && len(data) > 0
	if err != nil && !cut {
		return nil, fmt.Errorf("unpacking gzip: %w", err)
	}
	return []Member{{Name: strings.TrimSuffix(m.Name, ".gz"), Data: data, Cut: cut}}, nil
}

// Unzip returns the files of a zip archive that are not empty.
func Unzip(packed []byte, budget *Budget) (members []Member, err error) {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, fmt.Errorf("the zip archive or Excel workbook is damaged (%w); copy it again", err)
	}
	for _, file := range archive.File {
		if data, err := budget.Inflate(file.Open); err != nil {
			return nil, fmt.Errorf("unpacking %.60q: %w", file.Name, err)
		} else if len(data) > 0 {
			members = append(members, Member{Name: file.Name, Data: data})
		}
	}
	return members, nil
}

// untar returns members that lie in the archive's own bytes.
func untar(m Member) (members []Member, err error) {
	rest := bytes.NewReader(m.Data)
	for archive := tar.NewReader(rest); ; {
		header, err := archive.Next()
		if err == io.EOF && !m.Cut {
			return members, nil
		} else if err != nil || header.Size > int64(rest.Len()) {
			return nil, errors.New("the tar archive is damaged or cut short; copy it again")
		}
		if header.Typeflag == tar.TypeReg && header.Size > 0 {
			members = append(members, Member{Name: header.Name, Data: m.Data[len(m.Data)-rest.Len():][:header.Size:header.Size]})
		}
	}
}
