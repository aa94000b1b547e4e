package payload

import (
	"bytes"
	"slices"
	"strconv"
	"time"
)

// readInflux reads InfluxDB line protocol:
//
//	measurement[,tag=value...] field=value[,field=value...] [time]
//
// Tag values are part of a field's path, so that two sensors that share a field
// name are never taken for one.
func (b *builder) readInflux(text []byte) {
	for line := range bytes.Lines(text) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' && b.fault == nil {
			b.influxLine(line)
		}
	}
}

func (b *builder) influxLine(line []byte) {
	head, rest := cutUnescaped(line, ' ', false)
	fields, timeText := cutUnescaped(bytes.TrimLeft(rest, " "), ' ', true)
	var at time.Time
	switch count, timed := parseNumber(bytes.TrimSpace(timeText)); {
	case len(fields) == 0:
		b.fail(Malformed, "the line %s has no fields", excerpt(line))
	case len(head) > 4*maxNameBytes:
		b.fail(Oversized, "a line's measurement and tags are longer than %d bytes", 4*maxNameBytes)
		return
	case timed:
		at = b.numericTime(count, "")
	case len(timeText) > 0:
		b.fail(Malformed, "the line %s does not end with a time", excerpt(line))
	}
	prefix, tags := b.influxSource(head, fields)
	for len(fields) > 0 && b.fault == nil {
		var key, text []byte
		key, text, fields = cutPair(fields, true)
		if value, numeric, ok := influxValue(text); !ok || len(key) == 0 {
			b.fail(Malformed, "the field %s is not name=value", excerpt(key))
		} else if numeric && len(key) <= maxNameBytes {
			name := unescape(key)
			b.add(b.series(join(prefix, name), name), tags, at, []float64{value})
		}
	}
}

// influxSource joins the measurement, the tag values and the fields that are source keys. It also returns the fields as tags, if they are wanted.
func (b *builder) influxSource(head, fields []byte) (prefix string, tags []tag) {
	var key, text []byte
	text, head = cutUnescaped(head, ',', false)
	for prefix = unescape(text); len(head) > 0; prefix = join(prefix, unescape(text)) {
		_, text, head = cutPair(head, false)
	}
	for len(fields) > 0 && len(tags) < maxTags && (len(b.options.SourceKeys) > 0 || b.finder != nil) {
		if key, text, fields = cutPair(fields, true); len(key)+len(text) > maxNameBytes || bytes.ContainsAny(key, "./") {
			continue
		}
		t := tag{unescape(key), string(bytes.Trim(text, `"`))}
		if value, numeric, _ := influxValue(text); numeric {
			t.value = strconv.FormatFloat(value, 'f', -1, 64)
		}
		if tags = append(tags, t); slices.Contains(b.options.SourceKeys, t.key) {
			prefix = join(prefix, t.key+"="+t.value)
		}
	}
	return prefix, tags
}

// cutPair takes the first key=value off a list.
func cutPair(list []byte, quotes bool) (key, value, rest []byte) {
	pair, rest := cutUnescaped(list, ',', quotes)
	key, value = cutUnescaped(pair, '=', false)
	return key, value, rest
}

func influxValue(text []byte) (value float64, numeric, ok bool) {
	switch string(text) {
	case "":
		return 0, false, false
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
