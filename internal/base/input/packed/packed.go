// Package packed reads binary samples, for payloads and files alike.
package packed

import (
	"encoding/binary"
	"math"
	"slices"
)

// Type is how one sample is stored: an integer of 1, 2, 4 or 8 bytes, or a float of 4 or 8.
type Type struct {
	Bytes         int
	Signed, Float bool
}

// The types.
var (
	Int8, Uint8      = Type{1, true, false}, Type{Bytes: 1}
	Int16, Uint16    = Type{2, true, false}, Type{Bytes: 2}
	Int32, Uint32    = Type{4, true, false}, Type{Bytes: 4}
	Int64, Uint64    = Type{8, true, false}, Type{Bytes: 8}
	Float32, Float64 = Type{4, true, true}, Type{8, true, true}
)

// Value interprets the low bytes of bits.
func (t Type) Value(bits uint64) float64 {
	switch unused := 64 - 8*t.Bytes; {
	case t == Float32:
		return float64(math.Float32frombits(uint32(bits)))
	case t == Float64:
		return math.Float64frombits(bits)
	case t.Signed:
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

// At reads the sample at the start of data.
func (t Type) At(data []byte, order binary.ByteOrder) float64 {
	switch t.Bytes {
	case 1:
		return t.Value(uint64(data[0]))
	case 2:
		return t.Value(uint64(order.Uint16(data)))
	case 4:
		return t.Value(uint64(order.Uint32(data)))
	}
	return t.Value(order.Uint64(data))
}

// Append adds to values the sample at every stride-th byte of data, as far as whole ones go.
// The stride is at least t.Bytes, and more if other channels lie between.
func (t Type) Append(values []float64, data []byte, stride int, order binary.ByteOrder) []float64 {
	values = slices.Grow(values, (len(data)+stride-t.Bytes)/stride)
	for at := 0; at+t.Bytes <= len(data); at += stride {
		values = append(values, t.At(data[at:], order))
	}
	return values
}
