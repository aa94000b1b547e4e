package payload

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
)

// jsonScope is what the enclosing objects say about the numbers inside them.
type jsonScope struct {
	path            string // the keys that lead here
	name            string // the last of them
	label           string // from a member like "channel": "a"
	rateHz          float64
	unit            string
	temperatureUnit string
	clock           *jsonClock
	// tags are for a SourceFinder, and tagged is set while they include those of the objects further in.
	tags   []tag
	tagged bool
	// inArray is set within an array of objects.
	inArray bool
}

// jsonClock is one time member: a single time, or one for each sample.
type jsonClock struct {
	stamps []stamp
	// undated is set if one of the times is only a device's uptime.
	undated bool
	// afterBlock is set if the time was read once the samples had been taken.
	afterBlock bool
}

func (c *jsonClock) add(at time.Time) {
	c.stamps, c.undated = append(c.stamps, stampAt(len(c.stamps), at)), c.undated || at.IsZero()
}

// jsonReader walks a document and files its numbers by path. Array indices are
// no part of a path, so a list of objects adds up to one series for each key.
type jsonReader struct {
	*Options
	b        *builder
	channels int
	// stamped holds the clock that last stamped each path.
	stamped map[string]*jsonClock
}

func (o *Options) decodeJSON(b *builder, text []byte, channels int) *Fault {
	root, fault := scanJSON(text)
	if fault != nil {
		return fault
	}
	r := jsonReader{Options: o, b: b, channels: channels, stamped: map[string]*jsonClock{}}
	if fault := r.walk(&root, jsonScope{}); fault != nil {
		return fault
	}
	if o.ValuesPath != "" && len(b.Series) == 0 {
		return faultf(Malformed, "the JSON has no numbers at %q; check the path", o.ValuesPath)
	}
	if o.TimePath != "" && !slices.ContainsFunc(b.Series, func(s Series) bool { return s.Timed() }) {
		return faultf(BadTime, "the JSON has no date at time_path %q; check the path, and set time_unit if the time counts from zero", o.TimePath)
	}
	return nil
}

func (r *jsonReader) walk(n *jsonNode, scope jsonScope) *Fault {
	switch n.kind {
	case jsonObject:
		if len(n.children) > r.NumberedChannels && n.asList() {
			return r.array(n, scope)
		}
		return r.object(n, scope)
	case jsonArray:
		return r.array(n, scope)
	case jsonTable:
		return r.table(n.numbers, int(n.number), scope)
	case jsonNumbers:
		r.add(scope, n.numbers)
	case jsonNumber:
		r.add(scope, []float64{n.number})
	default:
		if number, ok := n.asNumber(); ok {
			r.add(scope, []float64{number})
		} else if sensing.RoleOf(scope.name) == sensing.ValuesRole && scope.name != "v" || scope.path == r.ValuesPath { // a v in words is a version
			r.spoil(scope, "is not a number")
		}
	}
	return nil
}

func (r *jsonReader) object(n *jsonNode, scope jsonScope) *Fault {
	timeNode := r.timeMember(n, scope.path)
	if timeNode != nil {
		clock, fault := r.clock(timeNode, n)
		if fault != nil && scope.clock == nil {
			return fault
		}
		if clock != nil {
			scope.clock = clock
		} else if scope.clock != nil {
			timeNode = nil // a channel that happens to be called t
		}
	}
	r.nameSource(n, &scope)
	scope.describe(n)
	for i := range n.children {
		child := &n.children[i]
		if child == timeNode || len(child.key) > maxNameBytes {
			continue
		}
		inner := scope
		inner.path, inner.name = join(scope.path, child.key), child.key
		if !within(inner.path, r.ValuesPath) && !within(r.ValuesPath, inner.path) {
			continue
		}
		if fault := r.walk(child, inner); fault != nil {
			return fault
		}
	}
	return nil
}

// describe takes the rate, unit and channel name that an object states.
func (scope *jsonScope) describe(object *jsonNode) {
	hasValues := slices.ContainsFunc(object.children, func(n jsonNode) bool { return sensing.RoleOf(n.key) == sensing.ValuesRole })
	for i := range object.children {
		switch n := &object.children[i]; {
		case len(n.text) > maxNameBytes || len(scope.label) > maxNameBytes:
		case sensing.RoleOf(n.key) == sensing.RateRole:
			if rateHz, ok := n.asRate(); ok && plausibleRate(rateHz) {
				scope.rateHz = rateHz
			}
		case sensing.RoleOf(n.key) == sensing.UnitRole:
			scope.unit = n.text
		case sensing.RoleOf(n.key) == sensing.TemperatureUnitRole:
			scope.temperatureUnit = n.text
		case sensing.RoleOf(n.key) == sensing.LabelRole && n.kind == jsonString:
			scope.label = join(scope.label, n.text)
		case sensing.RoleOf(n.key) == sensing.LabelRole && n.kind == jsonNumber && hasValues:
			scope.label = join(scope.label, strconv.FormatFloat(n.number, 'g', -1, 64))
		}
	}
}

func plausibleRate(rateHz float64) bool { return rateHz >= 1e-3 && rateHz <= 1e7 }

// within reports whether a path is root or lies below it.
func within(path, root string) bool {
	rest, ok := strings.CutPrefix(path, root)
	return ok && (root == "" || rest == "" || rest[0] == '.')
}

// timeMember finds the member that dates an object, which lies at path.
func (r *jsonReader) timeMember(object *jsonNode, path string) *jsonNode {
	if r.TimePath != "" {
		if !within(r.TimePath, path) {
			return nil
		}
		return object.find(strings.TrimPrefix(r.TimePath[len(path):], "."))
	}
	var best *jsonNode
	bestRole := sensing.NoRole
	for i := range object.children {
		n := &object.children[i]
		role := sensing.RoleOf(n.key)
		if role.IsTime() && role > bestRole && n.kind != jsonObject && (r.ValuesPath == "" || join(path, n.key) != r.ValuesPath) {
			best, bestRole = n, role
		}
	}
	return best
}

// clock reads a time member. It returns nil for one that holds no date.
func (r *jsonReader) clock(n, object *jsonNode) (*jsonClock, *Fault) {
	var own TimeUnit
	if n.key == "t" && n.kind == jsonNumber && object.find("values") != nil {
		own = "s" // the native payload
	}
	members := []jsonNode{*n}
	if n.kind == jsonArray {
		members = n.children
	}
	clock := &jsonClock{afterBlock: sensing.RoleOf(n.key) == sensing.SendTimeRole}
	clock.stamps = make([]stamp, 0, max(len(members), len(n.numbers)))
	for _, member := range members {
		if fault := r.readTimes(clock, &member, own); fault != nil {
			return nil, fault
		}
	}
	if len(clock.stamps) == 0 || clock.undated {
		return nil, nil
	}
	return clock, nil
}

func (r *jsonReader) readTimes(clock *jsonClock, n *jsonNode, own TimeUnit) *Fault {
	counts := n.numbers
	switch {
	case r.TimeUnit == NoTime:
		return nil
	case n.kind == jsonString:
		at, fault := r.textTime(n.text)
		clock.add(at)
		return fault
	case n.kind == jsonNumber:
		counts = []float64{n.number}
	case n.kind != jsonNumbers:
		return faultf(BadTime, "the time is neither a number nor text")
	}
	for _, count := range counts {
		at, fault := r.numericTime(count, own)
		if fault != nil {
			return fault
		}
		clock.add(at)
	}
	return nil
}

// array reads an array that holds more than numbers: objects, rows, or numbers in quotes.
func (r *jsonReader) array(n *jsonNode, scope jsonScope) *Fault {
	switch n.children[0].kind {
	case jsonObject:
		for i := range n.children {
			if fault := r.walk(&n.children[i], r.item(scope, i)); fault != nil {
				return fault
			}
		}
		return nil
	case jsonNumbers:
		var numbers []float64
		width := len(n.children[0].numbers)
		for _, row := range n.children {
			if numbers = append(numbers, row.numbers...); row.kind != jsonNumbers || len(row.numbers) != width || width == 0 {
				r.spoil(scope, "has empty or unequal rows")
				return nil
			}
		}
		return r.table(numbers, width, scope)
	}
	values := make([]float64, len(n.children))
	for i := range n.children {
		var ok bool
		if values[i], ok = n.children[i].asNumber(); !ok {
			r.spoil(scope, "holds something other than numbers")
			return nil
		}
	}
	r.add(scope, values)
	return nil
}

// table reads an array of arrays: one for each sample or, if only that fits, for each channel.
func (r *jsonReader) table(numbers []float64, width int, scope jsonScope) *Fault {
	if !within(scope.path, r.ValuesPath) {
		return nil
	}
	prefix, rows := join(scope.label, scope.path), len(numbers)/width
	_, first, _ := r.leadingTime(numbers[:width])
	// With the channels not yet known, time runs along a side that is longer than a converter has channels.
	if rows == r.channels && len(first) != r.channels || r.channels == 0 && rows > 1 && rows <= MaxAxes && len(first) == width && width > UsualChannels {
		for i := range rows {
			r.extend(r.b.column(prefix, i, rows), scope, numbers[i*width:][:width:width])
		}
		return nil
	}
	if width > maxFields {
		return faultf(Oversized, "a row has more than %d numbers", maxFields)
	}
	var indices []int
	for values := range slices.Chunk(numbers, width) {
		var at time.Time
		if scope.clock == nil || width != r.channels {
			var fault *Fault
			if at, values, fault = r.leadingTime(values); fault != nil {
				return fault
			}
		}
		if len(indices) != len(values) {
			if indices = r.b.columns(prefix, len(values)); indices == nil {
				return nil
			}
			for _, i := range indices {
				r.b.Series[i].reserve(rows, !at.IsZero())
			}
		}
		rows--
		for c, i := range indices {
			if s := &r.b.Series[i]; at.IsZero() {
				r.extend(s, scope, values[c:c+1:c+1])
			} else {
				s.RateHz, s.Unit = scope.rateHz, scope.unit
				s.addOne(at, values[c])
				r.b.trace(s, scope.tags, at, values[c:c+1])
			}
		}
	}
	return nil
}

// series returns the series at a scope, or nil if values_path excludes it.
func (r *jsonReader) series(scope jsonScope) *Series {
	if !within(scope.path, r.ValuesPath) {
		return nil
	}
	if scope.path == r.ValuesPath {
		scope.name = ""
	}
	return r.b.series(join(scope.label, scope.path), scope.name)
}

func (r *jsonReader) spoil(scope jsonScope, problem string) {
	if s := r.series(scope); s != nil && s.Fault == nil {
		s.Fault = faultf(Malformed, "%s %s", s.label(), problem)
	}
}

func (r *jsonReader) add(scope jsonScope, values []float64) {
	if s := r.series(scope); s != nil {
		r.extend(s, scope, values)
	}
}

// extend appends values to a series, with the times that the scope gives them.
func (r *jsonReader) extend(s *Series, scope jsonScope, values []float64) {
	s.RateHz, s.Unit = scope.rateHz, scope.unit
	if scope.temperatureUnit != "" && s.IsTemperature() {
		s.Unit = scope.temperatureUnit
	}
	from, clock := len(s.Values), scope.clock
	s.add(time.Time{}, values) // The scanner's slice is not used again.
	if clock == nil || len(values) == 0 {
		r.b.trace(s, scope.tags, time.Time{}, values)
		return
	}
	r.b.trace(s, scope.tags, clock.stamps[0].at(), values)
	again := r.stamped[s.Path] == clock && s.Timed()
	r.stamped[s.Path] = clock
	switch each := len(clock.stamps) > 1 && len(clock.stamps) == len(values); {
	case each && from == 0 && !clock.afterBlock: // The channels share them.
		s.stamps = slices.Clip(clock.stamps)
	case each:
		for _, t := range clock.stamps {
			s.stamps = append(s.stamps, stamp{from + t.index, t.nanos})
		}
	case clock.afterBlock && again:
		s.stamps[len(s.stamps)-1].index = len(s.Values)
	case clock.afterBlock:
		s.stamps = append(s.stamps, stamp{len(s.Values), clock.stamps[0].nanos})
	case !again:
		s.stamps = append(s.stamps, stamp{from, clock.stamps[0].nanos})
	}
}
