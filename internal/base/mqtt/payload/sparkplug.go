package payload

import (
	"cmp"
	"encoding/binary"
	"strings"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/base/input/timing"
)

const sparkplugPrefix = "spBv1.0/"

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

func (n sparkplugName) node() string {
	node, _, _ := strings.Cut(n.sender, "/")
	return node
}

// nodeTopics is the pattern of all that the node sends, since one sequence runs through it.
func (n sparkplugName) nodeTopics() string {
	if n.node() == "#" {
		return sparkplugPrefix + n.group + "/#"
	}
	return sparkplugPrefix + n.group + "/+/" + n.node() + "/#"
}

func (b *builder) readSparkplug() {
	var p sparkplugPayload
	if p, b.fault = parseSparkplug(b.in.Body); b.fault != nil {
		return
	}
	name, _ := parseSparkplugTopic(b.in.Topic)
	node := b.sparkplug.node(name)
	node.follow(p)
	born, unborn := node.births[name.sender], false
	for m := range p.metrics {
		if m.name == "" && m.aliased {
			m.name = born.names[m.alias]
		}
		// The payload's time is that of sending, which says nothing of a stored value.
		if m.millis == 0 && !m.historical {
			m.millis = p.millis
		}
		m.datatype = cmp.Or(m.datatype, born.types[m.name], floatTypes[m.valueKind])
		isNumeric := m.datatype <= typeDouble || m.datatype >= typeInt8Array && m.datatype <= typeDoubleArray
		if m.name == "" || m.datatype == 0 {
			unborn = true
		} else if isNumeric && m.valueKind != 0 && !m.null && b.fault == nil {
			s := b.series(m.name, m.name)
			if s.Path == m.name { // The path is joined once, and not for each sample.
				s.Path = join(name.sender, m.name)
			}
			m.addTo(s)
		}
	}
	if unborn {
		b.Request = node.askForBirths(name, b.in.At)
	}
	if unborn && len(b.Series) == 0 {
		b.fail(NoMetadata, "no Sparkplug birth has named these metrics since the node last died or lost a message; "+
			"a rebirth is requested, and if none follows, restart the node")
	}
}

// floatTypes holds the data types that a value's field alone tells.
var floatTypes = [metricBytes + 1]uint64{metricFloat: typeFloat, metricDouble: typeDouble}

func (m metric) addTo(s *Series) {
	element, array := m.datatype, m.datatype >= typeInt8Array
	if array {
		element -= typeInt8Array - typeInt8
	}
	kind := packed.Type{Bytes: 1 << ((element - typeInt8) % 4), Signed: element < typeUInt8}
	switch {
	case m.valueKind == metricFloat || array && element == typeFloat:
		kind = packed.Float32
	case m.valueKind == metricDouble || array && element == typeDouble:
		kind = packed.Float64
	}
	var at time.Time
	if m.millis != 0 {
		at = time.UnixMilli(int64(m.millis))
	}
	switch {
	case array != (m.valueKind == metricBytes) || kind.Float != (element >= typeFloat):
		s.fail(Malformed, "the value of %s is not of its Sparkplug type %d", s.label(), m.datatype)
	case m.millis/1000 >= timing.LatestDate:
		s.fail(BadTime, "the time of %s, %d ms, is not a date", s.label(), m.millis)
	case m.historical && at.IsZero():
		s.fail(BadTime, "%s is historical, but has no time of its own", s.label())
	case array:
		values, fault := unpack(kind, m.packed, binary.LittleEndian)
		s.add(at, values...)
		s.Fault = cmp.Or(s.Fault, fault)
	default:
		s.add(at) // A value given here would cost an allocation.
		s.Values = append(s.Values, kind.Value(m.bits))
	}
}
