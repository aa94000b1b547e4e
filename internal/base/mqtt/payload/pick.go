package payload

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
)

// maxListed is the longest list that is taken for one sample of each of several channels.
const maxListed = 256

// Want is a channel to be found in a message.
type Want struct {
	// Field is the name or path to look for.
	Field string
	// Strict forbids taking a series of another name, by position or for being the only one.
	Strict bool
}

// Pick returns the series of each wanted channel, or nil where the message has
// none. ownTopic says that the topic has already named the one wanted channel.
// It is a fault if none is found.
func (m Message) Pick(wants []Want, ownTopic bool) ([]*Series, *Fault) {
	if picks, fault := pickByName(m.Series, wants); picks != nil || fault != nil {
		return picks, fault
	}
	strict := slices.ContainsFunc(wants, func(w Want) bool { return w.Strict })
	main := m.main()
	columns := slices.DeleteFunc(slices.Clone(m.Series), func(s *Series) bool { return !s.column })
	switch {
	case main == nil:
	case len(wants) == 1 && !strict && (ownTopic || main.Name == "" && !strings.Contains(main.Path, ".")):
		return []*Series{main}, nil
	case main.Name == "" && main.Fault != nil && main.Fault.Cause != NonFinite:
		return nil, main.Fault
	case len(columns) == 0 && !m.namesItself(main):
		for i := range main.places() {
			columns = append(columns, main.Column(i, main.places()))
		}
	}
	if picks, fault := pickByName(columns, wants); picks != nil || fault != nil {
		return picks, fault
	}
	if len(columns) == len(wants) && !strict {
		return columns, nil
	}
	return nil, m.mismatch(wants, len(columns))
}

// findInList finds fields such as accel.column3, the third number of the list accel,
// and accel.column1of3, the first of every three.
func findInList(series []*Series, field string) (*Series, *Fault) {
	dot := strings.LastIndexByte(field, '.')
	name, isColumn := strings.CutPrefix(field[dot+1:], "column")
	placeText, widthText, interleaved := strings.Cut(name, "of")
	if !isColumn || dot < 0 && !interleaved {
		return nil, nil
	}
	list, fault := find(series, field[:max(dot, 0)])
	place, _ := strconv.Atoi(placeText) // What is no number is zero, which fits nothing.
	width, _ := strconv.Atoi(widthText)
	if list != nil && !interleaved {
		width = list.places()
	}
	if list == nil || place < 1 || place > width {
		return nil, fault
	}
	return list.Column(place-1, width), nil
}

// places returns the number of channels that a series holds if it is one sample of each, or zero if it cannot be.
func (s *Series) places() int {
	if len(s.Values) < 2 || len(s.Values) > maxListed {
		return 0
	}
	return len(s.Values)
}

// Column returns one of the channels that take turns in a series.
func (s *Series) Column(index, width int) *Series {
	one := &Series{Path: join(s.Path, ColumnName(index)), Name: ColumnName(index), RateHz: s.RateHz, Unit: s.Unit}
	if len(s.Values)%width != 0 {
		one.fail(Malformed, "%s has %d numbers, which %d channels cannot share evenly", s.label(), len(s.Values), width)
	}
	for row := range slices.Chunk(s.Values, width) {
		if index < len(row) {
			one.Values = append(one.Values, row[index])
		}
	}
	for _, t := range s.stamps {
		one.stamps = append(one.stamps, stamp{t.index / width, t.nanos})
	}
	one.check()
	return one
}

// namesItself reports whether a series is a channel of another name, and so no list of ours.
// {"accel": [x, y, z]} is a list; {"values": {"d": [1, 2, 3]}} is three samples of d.
func (m Message) namesItself(s *Series) bool {
	return m.Format == Sparkplug || m.Format == Influx || strings.Contains(s.Path, ".") || len(s.stamps) > 1
}

// pickByName returns nil if no wanted name is there.
func pickByName(series []*Series, wants []Want) ([]*Series, *Fault) {
	picks := make([]*Series, len(wants))
	for i, want := range wants {
		s, fault := find(series, want.Field)
		if s == nil && fault == nil {
			s, fault = findInList(series, want.Field)
		}
		if picks[i] = s; fault != nil {
			return nil, fault
		}
	}
	if cmp.Or(picks...) == nil {
		return nil, nil
	}
	// A loose match gives way to the channel whose very name it is.
	for i, s := range picks {
		if s != nil && s.Name != wants[i].Field && slices.ContainsFunc(wants, func(w Want) bool { return w.Field == s.Name }) && !wants[i].Strict {
			picks[i] = nil
		}
	}
	return picks, nil
}

// find tries ever looser matches, and refuses to choose between equals.
func find(series []*Series, field string) (*Series, *Fault) {
	for _, matches := range [...]func(*Series) bool{
		func(s *Series) bool { return s.Path == field && !sensing.RoleOf(s.Name).IsTime() },
		func(s *Series) bool { return s.Name == field },
		func(s *Series) bool { return s.Answers(field) },
	} {
		if first, second := firstTwo(series, matches); second != nil {
			return nil, faultf(UnknownChannel, "both %s and %s could be %q; name one under fields", first.label(), second.label(), field)
		} else if first != nil {
			return first, nil
		}
	}
	return nil, nil
}

func firstTwo(series []*Series, passes func(*Series) bool) (first, second *Series) {
	for _, s := range series {
		if first != nil && passes(s) {
			return first, s
		} else if first == nil && passes(s) {
			first = s
		}
	}
	return first, nil
}

// Answers reports whether field is a short form of the series' path: some of its
// parts, in order and in any case, ending with its name if it has one.
func (s *Series) Answers(field string) bool {
	parts, wanted := PathParts(s.Path), PathParts(field)
	if len(wanted) == 0 || len(parts) == 0 || s.Name != "" && !strings.EqualFold(parts[len(parts)-1], wanted[len(wanted)-1]) {
		return false
	}
	for _, part := range parts {
		if len(wanted) > 0 && strings.EqualFold(part, wanted[0]) {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}

// PathParts splits a path at its dots, and at the slashes of a Sparkplug name.
func PathParts(path string) []string {
	return strings.FieldsFunc(path, func(c rune) bool { return c == '.' || c == '/' })
}

// Incidental reports whether the field's name says that it is not vibration.
func (s *Series) Incidental() bool { return sensing.RoleOf(s.Name) > sensing.ValuesRole }

// IsTemperature reports whether the field's name says that it is a temperature.
func (s *Series) IsTemperature() bool {
	stem, _ := sensing.SplitUnit(s.Name[strings.LastIndex(s.Name, "/")+1:])
	return sensing.RoleOf(stem) == sensing.TemperatureRole
}

// main returns the series that a message is evidently about, if there is one.
func (m Message) main() *Series {
	return m.only(
		func(s *Series) bool { return s.Name == "" && len(s.Values) > 1 },
		func(s *Series) bool { return s.Name == "" },
		func(s *Series) bool { return !s.Incidental() && len(s.Values) > 1 },
		func(s *Series) bool { return !s.Incidental() },
	)
}

// only tries the tests in order, until exactly one series passes.
func (m Message) only(tests ...func(*Series) bool) *Series {
	for _, passes := range tests {
		if first, second := firstTwo(m.Series, passes); first != nil && second == nil {
			return first
		}
	}
	return nil
}

func (m Message) mismatch(wants []Want, columns int) *Fault {
	if main := m.main(); columns > 0 && (main == nil || main.Name == "") || main != nil && main.Name == "" && !m.namesItself(main) {
		if columns == 0 {
			columns = len(main.Values)
		}
		return faultf(UnknownChannel, `%d unnamed numbers do not fit the %d channels expected here; list one channel for each, choose with fields = { a = "column1" }, or put {channel} in the topic`, columns, len(wants))
	}
	var have, want []string
	for _, s := range m.Series {
		have = append(have, s.label())
	}
	for _, w := range wants {
		want = append(want, excerpt(w.Field))
	}
	return faultf(UnknownChannel, "the message has %s but not %s; mend channels, or map them under fields", prose.ListSome(have), prose.ListSome(want))
}
