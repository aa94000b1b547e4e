// Package mat reads MATLAB's level 5 MAT-files, which save writes with -v6 or -v7, as MathWorks'
// "MAT-File Format" describes them.
package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"modald/internal/base/input/packed"
	"modald/internal/record/table"
	"modald/internal/record/unpack"
)

const (
	headerBytes = 128
	// maxDepth bounds the nesting of structures and cells.
	maxDepth = 16

	// The types of element that are not numbers.
	miMatrix, miCompressed = 14, 15
	// The classes of array.
	mxCell, mxStruct, mxChar, mxDouble, mxUint64, mxOpaque = 1, 2, 4, 6, 15, 17
	// The flags beside the class.
	flagLogical, flagComplex = 0x200, 0x800
)

// numberTypes are the types of element that hold numbers. Types 16 to 18 are UTF-8, UTF-16 and UTF-32.
var numberTypes = map[uint32]packed.Type{
	1: packed.Int8, 2: packed.Uint8, 3: packed.Int16, 4: packed.Uint16, 5: packed.Int32, 6: packed.Uint32,
	7: packed.Float32, 9: packed.Float64, 12: packed.Int64, 13: packed.Uint64, 16: packed.Uint8, 17: packed.Uint16, 18: packed.Uint32,
}

// Recognises reports whether data is such a file: its header ends with the version, 1.0, and a mark of the byte order.
func Recognises(data []byte) bool {
	return len(data) >= headerBytes && (string(data[124:128]) == "\x00\x01IM" || string(data[124:128]) == "\x01\x00MI")
}

// Read adds the file's arrays to f, those in structures and cells too.
func Read(f *table.Table, data []byte) error {
	c := &packed.Cursor{Rest: data[headerBytes:], Order: binary.LittleEndian}
	if data[126] == 'M' {
		c.Order = binary.BigEndian
	}
	budget := unpack.NewBudget(len(data), f.Options.MemoryBytes)
	for len(c.Rest) > 0 && f.Err == nil {
		kind, body := element(c)
		if kind == miCompressed && !c.Short {
			inner, err := budget.Inflate(func() (io.ReadCloser, error) { return zlib.NewReader(bytes.NewReader(body)) })
			if err != nil {
				return fmt.Errorf("unpacking the MAT-file: %w", err)
			}
			kind, body = element(&packed.Cursor{Rest: inner, Order: c.Order})
		}
		if c.Short || kind != miMatrix || body == nil {
			return table.ErrDamaged
		}
		if err := readArray(f, &packed.Cursor{Rest: body, Order: c.Order}, "", 0); err != nil {
			return err
		}
	}
	return nil
}

// element reads a tag and its data. Up to four bytes share a word with their tag.
func element(c *packed.Cursor) (kind uint32, data []byte) {
	kind = c.Uint32()
	if size := kind >> 16; size > 0 {
		data = c.Take(4)
		return kind & 0xffff, data[:min(int(size), len(data))]
	}
	data = c.Take(uint64(c.Uint32()))
	if kind != miCompressed {
		c.Rest = c.Rest[min(-len(data)&7, len(c.Rest)):]
	}
	return kind, data
}

// integers reads a short element, such as an array's dimensions.
func integers(c *packed.Cursor) (values []int) {
	const most = 256
	kind, data := element(c)
	if number, ok := numberTypes[kind]; ok {
		for _, v := range number.Append(nil, data[:min(len(data), most*number.Bytes)], number.Bytes, c.Order) {
			values = append(values, int(v))
		}
	}
	return values
}

// readArray reads the body of a matrix element. An array within another has no name of its own.
func readArray(f *table.Table, c *packed.Cursor, name string, depth int) error {
	if len(c.Rest) == 0 {
		return nil
	}
	flags := integers(c)
	if len(flags) == 0 || depth > maxDepth {
		return table.ErrDamaged
	}
	class := flags[0] & 0xff
	var shape []int
	if class != mxOpaque {
		shape = integers(c)
	}
	if _, own := element(c); depth == 0 {
		name = string(own[:min(len(own), 64)])
	}
	switch {
	case c.Short:
		return table.ErrDamaged
	case name == "", flags[0]&flagLogical != 0: // MATLAB keeps the insides of objects under no name.
	case class == mxCell || class == mxStruct:
		return readMembers(f, c, name, shape, class == mxStruct, depth)
	case class == mxChar:
		var text []rune
		for _, code := range integers(c) {
			text = append(text, rune(code))
		}
		f.Set(name, string(text))
	case class >= mxDouble && class <= mxUint64 && flags[0]&flagComplex == 0:
		return readNumbers(f, c, name, shape)
	default:
		f.Notef("left out %q, which is complex, sparse or an object such as a timetable; save its numbers as a plain array", name)
	}
	return nil
}

// readNumbers goes by the element's type, which may be narrower than the array's class.
func readNumbers(f *table.Table, c *packed.Cursor, name string, shape []int) error {
	kind, data := element(c)
	number, known := numberTypes[kind]
	if _, fits := table.Count(shape, number.Bytes, len(data)); !known || !fits {
		return table.ErrDamaged
	}
	f.AddArray(name, shape, true, func(first, stride, count int) []float64 {
		return number.Append(nil, data[first*number.Bytes:(first+(count-1)*stride+1)*number.Bytes], stride*number.Bytes, c.Order)
	})
	return nil
}

func readMembers(f *table.Table, c *packed.Cursor, name string, shape []int, isStruct bool, depth int) error {
	const tagBytes = 8
	fields := []string{""}
	if isStruct {
		width := integers(c)
		_, names := element(c)
		if len(width) == 0 || len(names) > 0 && (width[0] < 1 || len(names)/width[0] > len(c.Rest)/tagBytes+1) {
			return table.ErrDamaged
		}
		for fields = nil; len(names) >= max(1, width[0]); names = names[width[0]:] {
			field, _, _ := strings.Cut(string(names[:min(width[0], 64)]), "\x00")
			fields = append(fields, "."+field)
		}
	}
	count, fits := table.Count(shape, tagBytes*len(fields), len(c.Rest))
	if !fits {
		return table.ErrDamaged
	}
	for i := range count {
		member := name
		if count > 1 {
			member += "_" + strconv.Itoa(i+1)
		}
		for _, field := range fields {
			kind, body := element(c)
			if kind != miMatrix || c.Short {
				return table.ErrDamaged
			}
			if err := readArray(f, &packed.Cursor{Rest: body, Order: c.Order}, member+field, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}
