package payload

import (
	"encoding/binary"

	"modald/internal/base/input/packed"
)

// unpack reads packed samples.
func unpack(kind packed.Type, body []byte, order binary.ByteOrder) ([]float64, *Fault) {
	if len(body)%kind.Bytes != 0 {
		return nil, faultf(Malformed, "%d bytes are not a whole number of %d-byte samples", len(body), kind.Bytes)
	}
	return kind.Append(nil, body, kind.Bytes, order), nil
}

var rawTypes = map[Format]packed.Type{Int16: packed.Int16, Int32: packed.Int32, Float32: packed.Float32}

// readRaw reads bare samples, interleaved if there are several channels.
func (b *builder) readRaw() {
	kind, body, channels := rawTypes[b.Format], b.in.Body, max(b.channels, 1)
	if len(body)%(channels*kind.Bytes) != 0 {
		b.fail(Malformed, "%d bytes are not a whole number of %d-byte samples for each of %d channels; "+
			"check format, and list every channel that the message holds", len(body), kind.Bytes, channels)
	}
	for c, s := range b.columns("", channels, 0, false) {
		s.Values = kind.Append(nil, body[c*kind.Bytes:], channels*kind.Bytes, b.options.ByteOrder)
	}
}
