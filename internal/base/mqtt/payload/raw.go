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

// decodeRaw reads bare samples, interleaved if there are several channels.
func (o *Options) decodeRaw(b *builder, body []byte, channels int) *Fault {
	kind := packed.Float32
	switch o.Format {
	case Int16:
		kind = packed.Int16
	case Int32:
		kind = packed.Int32
	}
	if len(body)%(channels*kind.Bytes) != 0 {
		return faultf(Malformed, "%d bytes are not a whole number of %d-byte samples for each of %d channels; "+
			"check format, and list every channel that the message holds", len(body), kind.Bytes, channels)
	}
	for c := range channels {
		b.column("", c, channels).Values = kind.Append(nil, body[c*kind.Bytes:], channels*kind.Bytes, o.ByteOrder)
	}
	return nil
}
