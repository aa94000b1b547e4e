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

func (s *sparkplugState) decode(b *builder, name sparkplugName, in Delivery) *Fault {
	p, fault := parseSparkplug(in.Body)
	if fault != nil {
		return fault
	}
	node := s.node(name)
	s.follow(node, p)
	born, unborn := node.births[name.sender], false
	paths := map[string]string{} // A backlog holds each metric many times.
	for m := range p.metrics() {
		if m.name == "" && m.aliased {
			m.name = born.names[m.alias]
		}
		if m.datatype == 0 {
			m.datatype = born.types[m.name]
		}
		// The payload's time is that of sending, which says nothing of a stored value.
		if m.millis == 0 && !m.historical {
			m.millis = p.millis
		}
		if m.datatype == 0 && (m.valueKind == metricFloat || m.valueKind == metricDouble) {
			m.datatype = typeFloat + uint64(m.valueKind-metricFloat)
		}
		if m.name == "" || m.datatype == 0 {
			unborn = true
		} else if m.isNumeric() && b.overflow == nil {
			if paths[m.name] == "" {
				paths[m.name] = join(name.sender, m.name)
			}
			m.addTo(b.series(paths[m.name], m.name))
		}
	}
	if unborn {
		b.Request = node.askForBirths(name, in.At)
		if len(b.Series) == 0 {
			return faultf(NoMetadata, "no Sparkplug birth has named these metrics since the node last died or lost a message; "+
				"a rebirth is requested, and if none follows, restart the node")
		}
	}
	return nil
}

// elementType returns the type of the metric's value, or of each one in its array.
func (m metric) elementType() (datatype uint64, isArray bool) {
	if m.datatype >= typeInt8Array {
		return m.datatype - (typeInt8Array - typeInt8), true
	}
	return m.datatype, false
}

func (m metric) isNumeric() bool {
	datatype, _ := m.elementType()
	return datatype <= typeDouble && !m.null && m.valueKind != 0
}

func (m metric) addTo(s *Series) {
	datatype, array := m.elementType()
	kind := packed.Type{Bytes: 1 << ((datatype - typeInt8) % 4), Signed: datatype < typeUInt8}
	switch {
	case m.valueKind == metricFloat || array && datatype == typeFloat:
		kind = packed.Float32
	case m.valueKind == metricDouble || array && datatype == typeDouble:
		kind = packed.Float64
	}
	var at time.Time
	if m.millis != 0 {
		at = time.UnixMilli(int64(m.millis)).UTC()
	}
	switch {
	case array != (m.valueKind == metricBytes) || kind.Float != (datatype >= typeFloat):
		s.Fault = faultf(Malformed, "the value of %s is not of its Sparkplug type %d", s.label(), m.datatype)
	case m.millis/1000 >= timing.LatestDate:
		s.Fault = faultf(BadTime, "the time of %s, %d ms, is not a date", s.label(), m.millis)
	case m.historical && at.IsZero():
		s.Fault = faultf(BadTime, "%s is historical, but has no time of its own", s.label())
	case array:
		values, fault := unpack(kind, m.packed, binary.LittleEndian)
		s.add(at, values)
		s.Fault = cmp.Or(s.Fault, fault)
	default:
		s.addOne(at, kind.Value(m.bits))
	}
}
