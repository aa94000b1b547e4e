package payload

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
	"time"
)

// decodeInflux reads InfluxDB line protocol:
//
//	measurement[,tag=value...] field=value[,field=value...] [time]
//
// Tag values are part of a field's path, so that two sensors that share a field
// name are never taken for one.
func (o *Options) decodeInflux(b *builder, text []byte) *Fault {
	for line := range bytes.Lines(text) {
		if line = bytes.TrimSpace(line); len(line) == 0 || line[0] == '#' {
			continue
		}
		if fault := o.influxLine(b, line); fault != nil {
			return fault
		}
	}
	return nil
}

func (o *Options) influxLine(b *builder, line []byte) *Fault {
	head, rest := cutUnescaped(line, ' ', false)
	fields, timeText := cutUnescaped(bytes.TrimLeft(rest, " "), ' ', true)
	if len(fields) == 0 {
		return faultf(Malformed, "the line %s has no fields", excerpt(line))
	}
	if len(head) > 4*maxNameBytes {
		return faultf(Oversized, "a line's measurement and tags are longer than %d bytes", 4*maxNameBytes)
	}
	var at time.Time
	if timeText = bytes.TrimSpace(timeText); len(timeText) > 0 {
		count, ok := parseNumber(timeText)
		if !ok {
			return faultf(Malformed, "the line %s does not end with a time", excerpt(line))
		}
		var fault *Fault
		if at, fault = o.numericTime(count, ""); fault != nil {
			return fault
		}
	}
	prefix, tags := o.influxSource(influxPrefix(head), fields, b.turns != nil)
	for key, text := range influxFields(fields) {
		value, numeric, ok := influxValue(text)
		if !ok || len(key) == 0 {
			return faultf(Malformed, "the field %s is not name=value", excerpt(key))
		}
		if numeric && len(key) <= maxNameBytes {
			name := unescape(key)
			s := b.series(join(prefix, name), name)
			s.addOne(at, value)
			b.trace(s, tags, at, s.Values[len(s.Values)-1:])
		}
	}
	return nil
}

// influxFields yields each field's key and the text of its value.
func influxFields(fields []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, text []byte) bool) {
		for rest := fields; len(rest) > 0; {
			var field []byte
			if field, rest = cutUnescaped(rest, ',', true); !yield(cutUnescaped(field, '=', false)) {
				return
			}
		}
	}
}

// influxSource adds to a prefix the fields that are source keys. It also returns all as tags, if asked to.
func (o *Options) influxSource(prefix string, fields []byte, traced bool) (string, []tag) {
	if len(o.SourceKeys) == 0 && !traced {
		return prefix, nil
	}
	var tags []tag
	for key, text := range influxFields(fields) {
		if len(key)+len(text) > maxNameBytes || len(tags) == maxTags || bytes.ContainsAny(key, "./") {
			continue
		}
		t := tag{unescape(key), string(bytes.Trim(text, `"`))}
		if value, numeric, _ := influxValue(text); numeric {
			t.value = strconv.FormatFloat(value, 'f', -1, 64)
		}
		if tags = append(tags, t); slices.Contains(o.SourceKeys, t.key) {
			prefix = join(prefix, t.key+"="+t.value)
		}
	}
	return prefix, tags
}

// influxPrefix joins the measurement and the tag values.
func influxPrefix(head []byte) string {
	measurement, tags := cutUnescaped(head, ',', false)
	prefix := unescape(measurement)
	for len(tags) > 0 {
		var tag []byte
		tag, tags = cutUnescaped(tags, ',', false)
		_, value := cutUnescaped(tag, '=', false)
		prefix = join(prefix, unescape(value))
	}
	return prefix
}

func influxValue(text []byte) (value float64, numeric, ok bool) {
	if len(text) == 0 {
		return 0, false, false
	}
	switch string(text) {
	case "t", "T", "true", "True", "TRUE", "f", "F", "false", "False", "FALSE":
		return 0, false, true
	}
	last := len(text) - 1
	if text[0] == '"' {
		return 0, false, last > 0 && text[last] == '"'
	}
	if text[last] == 'i' || text[last] == 'u' {
		text = text[:last]
	}
	value, ok = parseNumber(text)
	return value, ok, ok
}

// cutUnescaped cuts at the first separator that is not behind a backslash or, if quotes count, inside them.
func cutUnescaped(text []byte, separator byte, quotes bool) (before, after []byte) {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"' && quotes:
			quoted = !quoted
		case c == separator && !quoted:
			return text[:i], text[i+1:]
		}
	}
	return text, nil
}

func unescape(text []byte) string {
	if bytes.IndexByte(text, '\\') >= 0 {
		for _, c := range []byte(" ,=") {
			text = bytes.ReplaceAll(text, []byte{'\\', c}, []byte{c})
		}
	}
	return string(text)
}
