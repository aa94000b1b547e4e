package payload

import (
	"bytes"
	"cmp"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"iter"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// Field numbers and data types are those of sparkplug_b.proto in the Eclipse
// Sparkplug specification, 3.0.
const (
	payloadTimestamp = 1
	payloadMetric    = 2
	payloadSeq       = 3
	payloadUUID      = 4
	payloadBody      = 5

	metricName         = 1
	metricAlias        = 2
	metricTimestamp    = 3
	metricDatatype     = 4
	metricIsHistorical = 5
	metricIsNull       = 7
	metricInt          = 10
	metricLong         = 11
	metricFloat        = 12
	metricDouble       = 13
	metricBoolean      = 14
	metricBytes        = 16

	// Types 1 to 10 are Int8 to Int64, UInt8 to UInt64, Float and Double; 22 to 31 are their arrays.
	typeInt8        = 1
	typeUInt8       = 5
	typeFloat       = 9
	typeDouble      = 10
	typeBoolean     = 11
	typeInt8Array   = 22
	typeDoubleArray = 31
)

const (
	// compressedUUID marks a payload whose body is another payload, packed.
	compressedUUID = "SPBV1.0_COMPRESSED"
	// maxUnpackedBytes is the limit of a message that is not packed.
	maxUnpackedBytes = 8 << 20
)

// sparkplugPayload is a message whose framing has been checked.
type sparkplugPayload struct {
	millis   uint64
	seq      uint8
	numbered bool
	body     []byte
}

type metric struct {
	name             string
	alias            uint64
	aliased          bool
	millis           uint64
	datatype         uint64
	null, historical bool
	valueKind        protowire.Number // which of the value fields is set
	bits             uint64
	packed           []byte
}

func parseSparkplug(body []byte) (sparkplugPayload, *Fault) {
	outer, inner, fault := parseFraming(body)
	if inner == nil {
		return outer, fault
	}
	if body, fault = inflate(inner); fault != nil {
		return sparkplugPayload{}, fault
	}
	p, _, fault := parseFraming(body)
	if p.millis = cmp.Or(p.millis, outer.millis); outer.numbered {
		p.seq, p.numbered = outer.seq, true
	}
	return p, fault
}

// parseFraming also returns the packed payload that a message holds, if it does.
func parseFraming(body []byte) (p sparkplugPayload, inner []byte, fault *Fault) {
	compressed := false
	for f, ok := range protoFields(body) {
		switch f.number {
		case payloadTimestamp:
			p.millis = f.bits
		case payloadSeq:
			p.seq, p.numbered = uint8(f.bits), true
		case payloadUUID:
			compressed = string(f.bytes) == compressedUUID
		case payloadBody:
			inner = f.bytes
		case payloadMetric:
			for _, sound := range protoFields(f.bytes) {
				ok = ok && sound
			}
		}
		if !ok {
			return sparkplugPayload{}, nil, faultf(Malformed, "the message is not a Sparkplug B payload")
		}
	}
	if p.body = body; !compressed {
		inner = nil
	}
	return p, inner, nil
}

// inflate goes by the bytes, since senders differ on whether DEFLATE has zlib's header.
func inflate(packed []byte) ([]byte, *Fault) {
	var r io.Reader
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		if r, err = zlib.NewReader(bytes.NewReader(packed)); err != nil {
			r = flate.NewReader(bytes.NewReader(packed))
		}
	}
	body, err := io.ReadAll(io.LimitReader(r, maxUnpackedBytes+1))
	if err != nil {
		return nil, faultf(Malformed, "the compressed Sparkplug payload is neither GZIP nor DEFLATE, or is cut short")
	}
	if len(body) > maxUnpackedBytes {
		return nil, faultf(Oversized, "the compressed Sparkplug payload unpacks to over %d MiB; send shorter blocks", maxUnpackedBytes>>20)
	}
	return body, nil
}

func (p sparkplugPayload) metrics(yield func(metric) bool) {
	for f := range protoFields(p.body) {
		if f.number == payloadMetric && !yield(parseMetric(f.bytes)) {
			return
		}
	}
}

// session returns the bdSeq of a node's birth or death.
func (p sparkplugPayload) session() (uint64, bool) {
	for m := range p.metrics {
		if m.name == "bdSeq" {
			return m.bits, true
		}
	}
	return 0, false
}

func parseMetric(body []byte) (m metric) {
	for f := range protoFields(body) {
		switch f.number {
		case metricName:
			m.name = string(f.bytes[:min(len(f.bytes), maxNameBytes)])
		case metricAlias:
			m.alias, m.aliased = f.bits, true
		case metricTimestamp:
			m.millis = f.bits
		case metricDatatype:
			m.datatype = f.bits
		case metricIsHistorical:
			m.historical = f.bits != 0
		case metricIsNull:
			m.null = f.bits != 0
		case metricInt, metricLong, metricFloat, metricDouble, metricBytes:
			m.valueKind, m.bits, m.packed = f.number, f.bits, f.bytes
		}
	}
	return m
}

func rebirthCommand(now time.Time) []byte {
	number := func(b []byte, field protowire.Number, v uint64) []byte {
		return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), v)
	}
	m := protowire.AppendString(protowire.AppendTag(nil, metricName, protowire.BytesType), "Node Control/Rebirth")
	m = number(number(m, metricDatatype, typeBoolean), metricBoolean, 1)
	body := number(nil, payloadTimestamp, uint64(now.UnixMilli()))
	return protowire.AppendBytes(protowire.AppendTag(body, payloadMetric, protowire.BytesType), m)
}

// protoField is one protobuf field: a number in bits, or a string or message in bytes.
type protoField struct {
	number protowire.Number
	bits   uint64
	bytes  []byte
}

// protoFields yields a message's fields, and false once if the rest is broken.
func protoFields(body []byte) iter.Seq2[protoField, bool] {
	return func(yield func(protoField, bool) bool) {
		for len(body) > 0 {
			number, kind, tagLength := protowire.ConsumeTag(body)
			f, n := protoField{number: number}, -1
			switch body = body[max(tagLength, 0):]; {
			case tagLength < 0:
			case kind == protowire.VarintType:
				f.bits, n = protowire.ConsumeVarint(body)
			case kind == protowire.Fixed32Type:
				var bits uint32
				bits, n = protowire.ConsumeFixed32(body)
				f.bits = uint64(bits)
			case kind == protowire.Fixed64Type:
				f.bits, n = protowire.ConsumeFixed64(body)
			case kind == protowire.BytesType:
				f.bytes, n = protowire.ConsumeBytes(body)
			}
			if !yield(f, n >= 0) || n < 0 {
				return
			}
			body = body[n:]
		}
	}
}
