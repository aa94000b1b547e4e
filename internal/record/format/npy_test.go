package format

import (
	"encoding/binary"
	"fmt"
	"slices"

	"modald/internal/record/table"
)

func npyFile(descr, fortran, shape string, order binary.ByteOrder, data ...any) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	return append(pack(binary.LittleEndian, "\x93NUMPY\x01\x00", uint16(len(header)), header), pack(order, data...)...)
}

func npySamples() []sample {
	little, big, both := binary.LittleEndian, binary.BigEndian, []table.Column{{Values: a}, {Values: b}}
	var rows []float64
	var records []any
	for i := range a {
		rows, records = append(rows, a[i], b[i]), append(records, int16(a[i]), "n\x00\x00\x00", float32(b[i]))
	}
	return []sample{
		{Name: "rows", Data: npyFile("'<f8'", "False", "(20, 2)", little, rows), Want: both},
		{Name: "Fortran order", Data: npyFile("'>f4'", "True", "(20, 2)", big, as[float32](slices.Concat(a, b))), Want: both},
		{Name: "a channel in each row", Data: npyFile("'<i2'", "False", "(2, 20)", little, as[int16](slices.Concat(a, b))), Want: both},
		{Name: "one channel", Data: npyFile("'<i8'", "False", "(20L,)", little, as[int64](a)), Want: both[:1]},
		{Name: "structured", Data: npyFile("[('x', '<i2'), ('tag', '<U1'), ('y', '<f4')]", "False", "(20,)", little, records...), Want: []table.Column{{Name: "x", Values: a}, {Name: "y", Values: b}}},
		{Name: "complex", Data: npyFile("'<c16'", "False", "(20,)", little, rows), Says: "<c16"},
		{Name: "a shape beyond the file", Data: npyFile("'<f8'", "False", "(2000000000, 2000000000)", little, rows), Says: "cut short"},
	}
}
