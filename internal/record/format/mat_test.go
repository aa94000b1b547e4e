package format

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"

	"modald/internal/record/table"
)

const (
	miMatrix, miCompressed                          = 14, 15
	mxCell, mxStruct, mxChar, mxDouble, flagComplex = 1, 2, 4, 6, 0x800
)

type matWriter struct{ order binary.ByteOrder }

func (w matWriter) element(kind uint32, parts ...any) []byte {
	data := pack(w.order, parts...)
	if len(data) > 0 && len(data) <= 4 {
		return pack(w.order, uint32(len(data))<<16|kind, data, make([]byte, 4-len(data)))
	}
	return pack(w.order, kind, uint32(len(data)), data, make([]byte, -len(data)&7))
}

func (w matWriter) array(name string, class uint32, rows, columns int32, content ...[]byte) []byte {
	return w.element(miMatrix, w.element(6, class, uint32(0)), w.element(5, rows, columns), w.element(1, name), slices.Concat(content...))
}

func (w matWriter) compressed(element []byte) []byte {
	var buffer bytes.Buffer
	z := zlib.NewWriter(&buffer)
	z.Write(element)
	z.Close()
	return pack(w.order, uint32(miCompressed), uint32(buffer.Len()), buffer.Bytes())
}

func (w matWriter) file(elements ...[]byte) []byte {
	return pack(w.order, fmt.Sprintf("%-124s", "MATLAB 5.0 MAT-file"), uint16(0x100), uint16('M'<<8|'I'), slices.Concat(elements...))
}

func matSamples() (all []sample) {
	for _, w := range []matWriter{{binary.LittleEndian}, {binary.BigEndian}} {
		matrix := w.array("acc", mxDouble, 20, 2, w.element(9, a, b))
		columns := []table.Column{{Name: "acc_1", Values: a}, {Name: "acc_2", Values: b}}
		narrow := w.array("", mxDouble, 1, 20, w.element(3, as[int16](a)))
		for _, c := range []sample{
			{Name: "matrix and rate", Data: w.file(matrix, w.array("fs", mxDouble, 1, 1, w.element(2, uint8(100)))), Want: columns, Says: "fs = 100"},
			{Name: "compressed", Data: w.file(w.compressed(w.array("by", mxChar, 1, 2, w.element(4, []uint16{'m', 'e'}))), w.compressed(matrix)), Want: columns, Says: "by = me"},
			{Name: "a cell in a structure", Data: w.file(w.array("s", mxStruct, 1, 1, w.element(5, int32(4)), w.element(1, "ch\x00\x00e\x00\x00\x00"),
				w.array("", mxCell, 1, 2, narrow, narrow), w.element(miMatrix))), Want: []table.Column{{Name: "s.ch_1", Values: a}, {Name: "s.ch_2", Values: a}}},
			{Name: "complex", Data: w.file(w.array("h", mxDouble|flagComplex, 20, 1, w.element(9, a), w.element(9, b)), matrix), Want: columns, Says: `"h", which is complex`},
			{Name: "a shape beyond the file", Data: w.file(w.array("x", mxDouble, 1<<30, 1<<30, w.element(9, a))), Says: "damaged"},
		} {
			c.Name += ", " + w.order.String()
			all = append(all, c)
		}
	}
	return all
}
