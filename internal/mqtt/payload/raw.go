package payload

import (
	"encoding/binary"
	"math"
)

// sampleType is how one binary sample is stored.
type sampleType struct {
	bytes         int
	signed, float bool
}

var (
	float32Type = sampleType{bytes: 4, float: true}
	float64Type = sampleType{bytes: 8, float: true}
)

// value interprets the low bytes of bits.
func (t sampleType) value(bits uint64) float64 {
	switch unused := 64 - 8*t.bytes; {
	case t == float32Type:
		return float64(math.Float32frombits(uint32(bits)))
	case t == float64Type:
		return math.Float64frombits(bits)
	case t.signed:
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

// unpack reads packed samples.
func (t sampleType) unpack(body []byte, order binary.ByteOrder) ([]float64, *Fault) {
	if len(body)%t.bytes != 0 {
		return nil, faultf(Malformed, "%d bytes are not a whole number of %d-byte samples", len(body), t.bytes)
	}
	values := make([]float64, len(body)/t.bytes)
	for i := range values {
		switch sample := body[i*t.bytes:]; t.bytes {
		case 1:
			values[i] = t.value(uint64(sample[0]))
		case 2:
			values[i] = t.value(uint64(order.Uint16(sample)))
		case 4:
			values[i] = t.value(uint64(order.Uint32(sample)))
		default:
			values[i] = t.value(order.Uint64(sample))
		}
	}
	return values, nil
}

// decodeRaw reads bare samples, interleaved if there are several channels.
func (o *Options) decodeRaw(b *builder, body []byte, channels int) *Fault {
	kind := float32Type
	switch o.Format {
	case Int16:
		kind = sampleType{bytes: 2, signed: true}
	case Int32:
		kind = sampleType{bytes: 4, signed: true}
	}
	values, fault := kind.unpack(body, o.ByteOrder)
	if fault != nil {
		return fault
	}
	if len(values)%channels != 0 {
		return faultf(Malformed, "%d samples do not divide among %d channels; list every channel that the message holds", len(values), channels)
	}
	for c := range channels {
		s := b.column("", c, channels)
		s.Values = make([]float64, len(values)/channels)
		for i := range s.Values {
			s.Values[i] = values[i*channels+c]
		}
	}
	return nil
}
