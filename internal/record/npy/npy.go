// Package npy reads NumPy's .npy files, versions 1 to 3, as numpy.lib.format describes them.
package npy

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"modald/internal/base/input/packed"
	"modald/internal/record/table"
	"modald/internal/record/unpack"
)

// maxHeaderBytes has room for the names of table.MaxColumns fields.
const maxHeaderBytes = 1 << 16

// field is the one type of a plain array, or one field of a structured array.
type field struct {
	name   string
	offset int
	kind   packed.Type
	order  binary.ByteOrder
	// perSecond is set for a datetime64 or a timedelta64.
	perSecond float64
}

// Read adds the file's array to f. Its columns go by the name that it has in an .npz archive, if any.
func Read(f *table.Table, file unpack.Member) error {
	c := packed.Cursor{Rest: file.Data, Order: binary.LittleEndian}
	lengthType := packed.Uint16
	if start := c.Take(8); start != nil && start[6] > 1 {
		lengthType = packed.Uint32
	}
	header := string(c.Take(uint64(c.Number(lengthType))))
	if c.Short || len(header) > maxHeaderBytes {
		return table.ErrDamaged
	}
	name := strings.TrimSuffix(file.Name, ".npy")
	fields, others, itemBytes, err := parseTypes(header)
	if err != nil && name != "" {
		f.Notef("left out %q, which holds no plain numbers", name)
		return nil
	} else if err != nil {
		return err
	}
	shape, ok := parseShape(header)
	if _, fits := table.Count(shape, itemBytes, len(c.Rest)); !ok || !fits {
		return table.ErrDamaged
	}
	for _, other := range others {
		f.Notef("left out the field %q, which is not of integers, float32 or float64", other)
	}
	columnMajor := strings.Contains(header, "'fortran_order': True")
	for _, field := range fields {
		before := len(f.Columns)
		f.AddArray(strings.Trim(name+"."+field.name, "."), shape, columnMajor, func(first, stride, count int) []float64 {
			from := first*itemBytes + field.offset
			values := field.kind.Append(nil, c.Rest[from:from+(count-1)*stride*itemBytes+field.kind.Bytes], stride*itemBytes, field.order)
			for i := 0; field.perSecond > 0 && i < len(values); i++ {
				values[i] /= field.perSecond
			}
			return values
		})
		for i := before; field.perSecond > 0 && i < len(f.Columns); i++ {
			f.Columns[i].Unit = "s"
		}
	}
	return nil
}

func parseShape(header string) (shape []int, ok bool) {
	_, rest, found := strings.Cut(header, "'shape': (")
	sides, _, _ := strings.Cut(rest, ")")
	for side := range strings.FieldsFuncSeq(sides, func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, err := strconv.Atoi(side)
		if err != nil {
			return nil, false
		}
		shape = append(shape, n)
	}
	return shape, found
}

// parseTypes reads the header's 'descr': a type such as '<f8', or a list such as [('t', '<f8'), ('x', '>i2')].
// It also names the fields that cannot be read.
func parseTypes(header string) (fields []field, others []string, itemBytes int, err error) {
	_, descr, _ := strings.Cut(header, "'descr': ")
	descr, _, _ = strings.Cut(descr, ", 'fortran_order'")
	pattern := regexp.MustCompile(`^(?:[\[, ]*\('([^']*)', )?'([<>|=])([a-zA-Z])(\d{1,4})(?:\[(\w+)\])?'\)?\]?`)
	for rest := descr; rest != ""; {
		match := pattern.FindStringSubmatch(rest)
		if match == nil {
			fields = nil
			break
		}
		rest = rest[len(match[0]):]
		size, _ := strconv.Atoi(match[4])
		f := field{name: match[1], offset: itemBytes, order: binary.LittleEndian}
		if match[2] == ">" {
			f.order = binary.BigEndian
		}
		letter := match[3]
		f.kind = packed.Type{Bytes: size, Signed: letter != "u", Float: letter == "f"}
		if letter == "M" || letter == "m" {
			f.perSecond = map[string]float64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[match[5]]
		}
		if whole := letter == "i" || letter == "u"; whole && (size == 1 || size == 2) || (whole || f.kind.Float || f.perSecond > 0) && (size == 4 || size == 8) {
			fields = append(fields, f)
		} else if f.name != "" { // Padding has no name.
			others = append(others, f.name)
		}
		if itemBytes += size; letter == "U" { // four bytes a character
			itemBytes += 3 * size
		}
	}
	if len(fields) == 0 {
		return nil, nil, 0, fmt.Errorf("the NumPy array is of type %.60s; save it as integers, float32 or float64", descr)
	}
	return fields, others, itemBytes, nil
}
