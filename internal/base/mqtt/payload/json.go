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
	// afterBlock is set if the time was read once the samples had been taken.
	afterBlock bool
}

// readJSON walks a document and files its numbers by path. Array indices are
// no part of a path, so a list of objects adds up to one series for each key.
func (b *builder) readJSON(text []byte) {
	var root jsonNode
	if root, b.fault = scanJSON(text); b.fault != nil {
		return
	}
	b.walk(&root, jsonScope{})
	if path := b.options.ValuesPath; path != "" && len(b.Series) == 0 {
		b.fail(Malformed, "the JSON has no numbers at %q; check the path", path)
	}
	if path := b.options.TimePath; path != "" && !slices.ContainsFunc(b.Series, (*Series).Timed) {
		b.fail(BadTime, "the JSON has no date at time_path %q; check the path, and set time_unit if the time counts from zero", path)
	}
}

func (b *builder) walk(n *jsonNode, scope jsonScope) {
	valuesPath := b.options.ValuesPath
	if b.fault != nil || !within(scope.path, valuesPath) && !within(valuesPath, scope.path) {
		return
	}
	if scope.path == valuesPath {
		scope.name = ""
	}
	if n.kind == jsonObject && len(n.children) > b.options.NumberedChannels {
		n.makeList()
	}
	switch number, isNumber := n.asNumber(); {
	case n.kind == jsonObject:
		b.object(n, scope)
	case n.kind == jsonArray && n.children[0].kind == jsonObject:
		for i := range n.children {
			b.walk(&n.children[i], b.item(scope, i))
		}
	case !within(scope.path, valuesPath): // It only leads there.
	case n.kind == jsonArray:
		b.list(n.children, scope)
	case n.kind == jsonTable:
		b.table(n.numbers, n.width, scope)
	case n.kind == jsonNumbers:
		b.extend(b.field(scope), scope, n.numbers)
	case isNumber:
		b.extend(b.field(scope), scope, []float64{number})
	case sensing.RoleOf(scope.name) == sensing.ValuesRole && scope.name != "v" || scope.path == valuesPath: // a v in words is a version
		b.spoil(scope, "is not a number")
	}
}

func (b *builder) object(n *jsonNode, scope jsonScope) {
	timeNode := b.options.timeMember(n, scope.path)
	if clock := b.clock(timeNode, n); clock != nil {
		scope.clock = clock
	} else if scope.clock != nil {
		timeNode, b.fault = nil, nil // a channel that happens to be called t
	}
	b.nameSource(n, &scope)
	scope.describe(n)
	for i := range n.children {
		if child := &n.children[i]; child != timeNode && len(child.key) <= maxNameBytes {
			inner := scope
			inner.path, inner.name = join(scope.path, child.key), child.key
			b.walk(child, inner)
		}
	}
}

// describe takes the rate, unit and channel name that an object states.
func (scope *jsonScope) describe(object *jsonNode) {
	hasValues := slices.ContainsFunc(object.children, func(n jsonNode) bool { return sensing.RoleOf(n.key) == sensing.ValuesRole })
	for i := range object.children {
		n := &object.children[i]
		switch role := sensing.RoleOf(n.key); {
		case len(n.text) > maxNameBytes || len(scope.label) > maxNameBytes:
		case role == sensing.RateRole:
			if rateHz, ok := n.asRate(); ok && plausibleRate(rateHz) {
				scope.rateHz = rateHz
			}
		case role == sensing.UnitRole:
			scope.unit = n.text
		case role == sensing.TemperatureUnitRole:
			scope.temperatureUnit = n.text
		case role == sensing.LabelRole && n.kind == jsonString:
			scope.label = join(scope.label, n.text)
		case role == sensing.LabelRole && n.kind == jsonNumber && hasValues:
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
func (o *Options) timeMember(object *jsonNode, path string) *jsonNode {
	if o.TimePath != "" {
		if !within(o.TimePath, path) {
			return nil
		}
		return object.find(strings.TrimPrefix(o.TimePath[len(path):], "."))
	}
	var best *jsonNode
	bestRole := sensing.NoRole
	for i := range object.children {
		n := &object.children[i]
		role := sensing.RoleOf(n.key)
		if role.IsTime() && role > bestRole && n.kind != jsonObject && (o.ValuesPath == "" || join(path, n.key) != o.ValuesPath) {
			best, bestRole = n, role
		}
	}
	return best
}

// clock reads an object's time member, which may be nil. It returns nil unless that holds only dates.
func (b *builder) clock(n, object *jsonNode) *jsonClock {
	if n == nil || b.options.TimeUnit == NoTime {
		return nil
	}
	var own TimeUnit
	if n.key == "t" && n.kind == jsonNumber && object.find("values") != nil {
		own = "s" // the native payload
	}
	members := []jsonNode{*n}
	if n.kind == jsonArray {
		members = n.children
	}
	stamps, dated := make([]stamp, 0, max(len(members), len(n.numbers))), true
	add := func(at time.Time) { stamps, dated = append(stamps, stampAt(len(stamps), at)), dated && !at.IsZero() }
	for _, member := range members {
		switch member.kind {
		case jsonString:
			add(b.textTime(member.text))
		case jsonNumber:
			add(b.numericTime(member.number, own))
		case jsonNumbers:
			for _, count := range member.numbers {
				add(b.numericTime(count, ""))
			}
		default:
			b.fail(BadTime, "the time is neither a number nor text")
		}
	}
	if len(stamps) == 0 || !dated || b.fault != nil {
		return nil
	}
	return &jsonClock{stamps, sensing.RoleOf(n.key) == sensing.SendTimeRole}
}

// list reads what the scanner could not take in one piece: numbers in quotes, and rows under numbered keys.
func (b *builder) list(items []jsonNode, scope jsonScope) {
	var numbers []float64
	isTable, width := items[0].kind == jsonNumbers, len(items[0].numbers)
	for _, item := range items {
		switch number, isNumber := item.asNumber(); {
		case isTable && (item.kind != jsonNumbers || len(item.numbers) != width || width == 0):
			b.spoil(scope, "has empty or unequal rows")
			return
		case isTable:
			numbers = append(numbers, item.numbers...)
		case isNumber:
			numbers = append(numbers, number)
		default:
			b.spoil(scope, "holds something other than numbers")
			return
		}
	}
	if isTable {
		b.table(numbers, width, scope)
	} else {
		b.extend(b.field(scope), scope, numbers)
	}
}

// table reads an array of arrays: one for each sample or, if only that fits, for each channel.
func (b *builder) table(numbers []float64, width int, scope jsonScope) {
	prefix, rows, samples := join(scope.label, scope.path), len(numbers)/width, width
	if b.options.startsWithTime(numbers[:width]) {
		samples--
	}
	// With the channels not yet known, time runs along a side that is longer than a converter has channels.
	if rows == b.channels && samples != b.channels || b.channels == 0 && rows > 1 && rows <= MaxAxes && samples == width && width > UsualChannels {
		for i, s := range b.columns(prefix, rows, 0, false) {
			b.extend(s, scope, numbers[i*width:][:width])
		}
		return
	}
	var columns []*Series
	for values := range slices.Chunk(numbers, width) {
		var at time.Time
		if scope.clock == nil || width != b.channels {
			at, values = b.leadingTime(values)
		}
		if len(columns) != len(values) {
			columns = b.columns(prefix, len(values), rows, !at.IsZero())
		}
		rows--
		for c, s := range columns {
			if at.IsZero() {
				b.extend(s, scope, values[c:c+1])
			} else {
				s.RateHz, s.Unit = scope.rateHz, scope.unit
				b.add(s, scope.tags, at, values[c:c+1])
			}
		}
	}
}

func (b *builder) field(scope jsonScope) *Series {
	return b.series(join(scope.label, scope.path), scope.name)
}

func (b *builder) spoil(scope jsonScope, problem string) {
	s := b.field(scope)
	s.fail(Malformed, "%s %s", s.label(), problem)
}

// extend appends values to a series, with the times that the scope gives them.
func (b *builder) extend(s *Series, scope jsonScope, values []float64) {
	s.RateHz, s.Unit = scope.rateHz, scope.unit
	if scope.temperatureUnit != "" && s.IsTemperature() {
		s.Unit = scope.temperatureUnit
	}
	from, clock := len(s.Values), scope.clock
	if clock == nil || len(values) == 0 {
		b.add(s, scope.tags, time.Time{}, values)
		return
	}
	s.add(time.Time{}, values...)
	b.trace(s, scope.tags, clock.stamps[0].at(), values)
	again := s.clock == clock
	s.clock = clock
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
