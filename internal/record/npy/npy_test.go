package npy

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"modald/internal/record/trace"
	"modald/internal/record/trace/tracetest"
)

var a, b = tracetest.Samples(0, 20), tracetest.Samples(1, 20)

func file(descr, fortran, shape string, order binary.ByteOrder, data ...any) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	return append(tracetest.Pack(binary.LittleEndian, magic+"\x01\x00", uint16(len(header)), header), tracetest.Pack(order, data...)...)
}

func cases() []tracetest.Case {
	little, big, both := binary.LittleEndian, binary.BigEndian, []trace.Trace{{Values: a}, {Values: b}}
	var rows []float64
	var records []any
	for i := range a {
		rows, records = append(rows, a[i], b[i]), append(records, int16(a[i]), "n\x00\x00\x00", float32(b[i]))
	}
	return []tracetest.Case{
		{Name: "rows", Data: file("'<f8'", "False", "(20, 2)", little, rows), Want: both},
		{Name: "Fortran order", Data: file("'>f4'", "True", "(20, 2)", big, tracetest.As[float32](slices.Concat(a, b))), Want: both},
		{Name: "a channel in each row", Data: file("'<i2'", "False", "(2, 20)", little, tracetest.As[int16](slices.Concat(a, b))), Want: both},
		{Name: "one channel", Data: file("'<i8'", "False", "(20L,)", little, tracetest.As[int64](a)), Want: both[:1]},
		{Name: "structured", Data: file("[('x', '<i2'), ('tag', '<U1'), ('y', '<f4')]", "False", "(20,)", little, records...), Want: []trace.Trace{{Name: "x", Values: a}, {Name: "y", Values: b}}},
		{Name: "complex", Data: file("'<c16'", "False", "(20,)", little, rows), Says: "<c16"},
		{Name: "a shape beyond the file", Data: file("'<f8'", "False", "(2000000000, 2000000000)", little, rows), Says: "cut short"},
	}
}

func read(f *trace.File, data []byte) error { return Read(f, "", data) }

func TestRead(t *testing.T) { tracetest.Check(t, read, cases()) }

func FuzzRead(f *testing.F) { tracetest.Fuzz(f, read, cases()) }
