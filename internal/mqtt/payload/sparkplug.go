package payload

import (
	"encoding/binary"
	"iter"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// Field numbers and data types are those of sparkplug_b.proto in the Eclipse
// Sparkplug specification, 3.0.
const (
	payloadTimestamp = 1
	payloadMetric    = 2

	metricName      = 1
	metricAlias     = 2
	metricTimestamp = 3
	metricDatatype  = 4
	metricIsNull    = 7
	metricInt       = 10
	metricLong      = 11
	metricFloat     = 12
	metricDouble    = 13
	metricBoolean   = 14
	metricBytes     = 16

	// Types 1 to 10 are Int8 to Int64, UInt8 to UInt64, Float and Double; 22 to 31 are their arrays.
	typeInt8      = 1
	typeUInt8     = 5
	typeFloat     = 9
	typeDouble    = 10
	typeBoolean   = 11
	typeInt8Array = 22
)

const (
	sparkplugPrefix = "spBv1.0/"
	// maxBirthMetrics bounds the metrics that one decoder remembers.
	maxBirthMetrics = 50_000
	rebirthInterval = 10 * time.Second
)

// sparkplugName is spBv1.0/<group>/<kind>/<node>[/<device>].
type sparkplugName struct {
	group, kind string
	sender      string // node, or node/device
}

func parseSparkplugTopic(topic string) (sparkplugName, bool) {
	rest, ok := strings.CutPrefix(topic, sparkplugPrefix)
	group, rest, _ := strings.Cut(rest, "/")
	kind, sender, _ := strings.Cut(rest, "/")
	return sparkplugName{group, kind, sender}, ok
}

func (n sparkplugName) isData() bool { return n.kind == "NDATA" || n.kind == "DDATA" }

func (n sparkplugName) key() string { return n.group + "/" + n.sender }

func (n sparkplugName) birthTopic() string {
	return sparkplugPrefix + n.group + "/" + strings.Replace(n.kind, "DATA", "BIRTH", 1) + "/" + n.sender
}

type metric struct {
	name      string
	alias     uint64
	aliased   bool
	millis    uint64
	datatype  uint64
	null      bool
	valueKind protowire.Number // which of the value fields is set
	bits      uint64
	packed    []byte
}

// birth is what a node or device announced of its metrics.
type birth struct {
	names map[uint64]string
	types map[string]uint64
}

type sparkplugState struct {
	births  map[string]birth
	metrics int
	asked   map[string]time.Time // when each node was last asked for its births
}

// learn remembers a birth's names. Its values are the last known ones, not fresh samples.
func (s *sparkplugState) learn(name sparkplugName, body []byte) *Fault {
	if name.kind != "NBIRTH" && name.kind != "DBIRTH" {
		return nil
	}
	_, metrics, fault := parseSparkplug(body)
	if fault != nil {
		return fault
	}
	born := birth{map[uint64]string{}, map[string]uint64{}}
	for _, m := range metrics {
		if m.aliased {
			born.names[m.alias] = m.name
		}
		born.types[m.name] = m.datatype
	}
	size := func(b birth) int { return max(len(b.names), len(b.types)) }
	s.metrics += size(born) - size(s.births[name.key()])
	if s.births == nil || len(s.births) >= maxDescribed || s.metrics > maxBirthMetrics {
		s.births, s.metrics = map[string]birth{}, size(born)
	}
	s.births[name.key()] = born
	return nil
}

func (s *sparkplugState) decode(b *builder, name sparkplugName, in Delivery) *Fault {
	millis, metrics, fault := parseSparkplug(in.Body)
	if fault != nil {
		return fault
	}
	born, unborn := s.births[name.key()], false
	for _, m := range metrics {
		if m.name == "" && m.aliased {
			m.name = born.names[m.alias]
		}
		if m.datatype == 0 {
			m.datatype = born.types[m.name]
		}
		if m.millis == 0 {
			m.millis = millis
		}
		if m.datatype == 0 && (m.valueKind == metricFloat || m.valueKind == metricDouble) {
			m.datatype = typeFloat + uint64(m.valueKind-metricFloat)
		}
		if m.name == "" || m.datatype == 0 {
			unborn = true
		} else if !m.null && m.valueKind != 0 {
			m.addTo(b, name)
		}
	}
	if unborn {
		b.Request = s.askForBirths(name, in.At)
		if len(b.Series) == 0 {
			return faultf(NoMetadata, "no Sparkplug birth has named these metrics; a rebirth is requested, and if none follows, restart the node")
		}
	}
	return nil
}

func (m metric) addTo(b *builder, sender sparkplugName) {
	datatype, array := m.datatype, m.datatype >= typeInt8Array
	if array {
		datatype -= typeInt8Array - typeInt8
	}
	if datatype > typeDouble {
		return
	}
	s := b.series(join(sender.sender, m.name), m.name)
	kind := sampleType{bytes: 1 << ((datatype - typeInt8) % 4), signed: datatype < typeUInt8}
	switch {
	case m.valueKind == metricFloat || array && datatype == typeFloat:
		kind = float32Type
	case m.valueKind == metricDouble || array && datatype == typeDouble:
		kind = float64Type
	}
	values := []float64{kind.value(m.bits)}
	var fault *Fault
	switch {
	case array != (m.valueKind == metricBytes) || kind.float != (datatype >= typeFloat):
		fault = faultf(Malformed, "the value of %s is not of its Sparkplug type %d", s.label(), m.datatype)
	case m.millis/1000 >= latestDate:
		fault = faultf(BadTime, "the time of %s, %d ms, is not a date", s.label(), m.millis)
	case array:
		values, fault = kind.unpack(m.packed, binary.LittleEndian)
	}
	if fault != nil {
		s.Fault = fault
	} else if m.millis == 0 {
		s.add(time.Time{}, values...)
	} else {
		s.add(time.UnixMilli(int64(m.millis)).UTC(), values...)
	}
}

// askForBirths returns the command by which a host that missed the births gets
// them again, or nil if the node was asked lately.
func (s *sparkplugState) askForBirths(name sparkplugName, now time.Time) *Request {
	node, _, _ := strings.Cut(name.sender, "/")
	topic := sparkplugPrefix + name.group + "/NCMD/" + node
	if node == "" || now.Sub(s.asked[topic]).Abs() < rebirthInterval {
		return nil
	}
	if s.asked == nil || len(s.asked) >= maxDescribed {
		s.asked = map[string]time.Time{}
	}
	s.asked[topic] = now
	number := func(b []byte, field protowire.Number, v uint64) []byte {
		return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), v)
	}
	m := protowire.AppendString(protowire.AppendTag(nil, metricName, protowire.BytesType), "Node Control/Rebirth")
	m = number(number(m, metricDatatype, typeBoolean), metricBoolean, 1)
	body := number(nil, payloadTimestamp, uint64(now.UnixMilli()))
	return &Request{topic, protowire.AppendBytes(protowire.AppendTag(body, payloadMetric, protowire.BytesType), m)}
}

func parseSparkplug(body []byte) (millis uint64, metrics []metric, fault *Fault) {
	for f, ok := range protoFields(body) {
		switch {
		case ok && f.number == payloadTimestamp:
			millis = f.bits
		case ok && f.number == payloadMetric:
			var m metric
			m, ok = parseMetric(f.bytes)
			metrics = append(metrics, m)
		}
		if !ok {
			return 0, nil, faultf(Malformed, "the message is not a Sparkplug B payload")
		}
		if len(metrics) > maxBirthMetrics {
			return 0, nil, faultf(Oversized, "the message has more than %d metrics", maxBirthMetrics)
		}
	}
	return millis, metrics, nil
}

func parseMetric(body []byte) (m metric, ok bool) {
	for f, ok := range protoFields(body) {
		if !ok {
			return m, false
		}
		switch f.number {
		case metricName:
			m.name = string(f.bytes[:min(len(f.bytes), maxNameBytes)])
		case metricAlias:
			m.alias, m.aliased = f.bits, true
		case metricTimestamp:
			m.millis = f.bits
		case metricDatatype:
			m.datatype = f.bits
		case metricIsNull:
			m.null = f.bits != 0
		case metricInt, metricLong, metricFloat, metricDouble, metricBytes:
			m.valueKind, m.bits, m.packed = f.number, f.bits, f.bytes
		}
	}
	return m, true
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
