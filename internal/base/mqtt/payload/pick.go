package payload

import (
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
	if picks, fault := m.pickFromLists(wants); picks != nil || fault != nil {
		return picks, fault
	}
	strict := slices.ContainsFunc(wants, func(w Want) bool { return w.Strict })
	main := m.main()
	if len(wants) == 1 && !strict && main != nil && (ownTopic || main.Name == "" && !strings.Contains(main.Path, ".")) {
		return []*Series{main}, nil
	}
	columns := slices.DeleteFunc(slices.Clone(m.Series), func(s Series) bool { return !s.column })
	if main != nil && main.Name == "" && main.Fault != nil && main.Fault.Cause != NonFinite {
		return nil, main.Fault
	}
	if len(columns) == 0 && main != nil && !m.namesItself(main) {
		columns = main.spread()
	}
	if picks, fault := pickByName(columns, wants); picks != nil || fault != nil {
		return picks, fault
	}
	if len(columns) == len(wants) && !strict {
		picks := make([]*Series, len(columns))
		for i := range columns {
			picks[i] = &columns[i]
		}
		return picks, nil
	}
	return nil, m.mismatch(wants, len(columns))
}

// pickFromLists finds fields such as accel.column3, the third number of the list accel,
// and accel.column1of3, the first of every three.
func (m Message) pickFromLists(wants []Want) (picks []*Series, fault *Fault) {
	for i, want := range wants {
		dot := strings.LastIndexByte(want.Field, '.')
		name := want.Field[dot+1:]
		index, width, interleaved := parseInterleavedName(name)
		if !interleaved && (dot < 0 || !strings.HasPrefix(name, "column")) {
			continue
		}
		list, fault := find(m.Series, want.Field[:max(dot, 0)])
		if fault != nil {
			return nil, fault
		} else if list == nil {
			continue
		}
		var column *Series
		if interleaved {
			column = list.every(index, width)
		} else {
			column, _ = find(list.spread(), name) // Columns are never ambiguous.
		}
		if column != nil {
			if picks == nil {
				picks = make([]*Series, len(wants))
			}
			picks[i] = column
		}
	}
	return picks, nil
}

// InterleavedName is the field name of the channel at an index, in a list in which width channels take turns.
func InterleavedName(index, width int) string { return ColumnName(index) + "of" + strconv.Itoa(width) }

func parseInterleavedName(name string) (index, width int, ok bool) {
	rest, isColumn := strings.CutPrefix(name, "column")
	place, count, _ := strings.Cut(rest, "of")
	if !isColumn || !isNumeral(place) || !isNumeral(count) {
		return 0, 0, false
	}
	index, _ = strconv.Atoi(place)
	width, _ = strconv.Atoi(count)
	return index - 1, width, index >= 1 && index <= width
}

// every returns one of the channels that take turns in a series.
func (s *Series) every(index, width int) *Series {
	one := &Series{Path: join(s.Path, InterleavedName(index, width)), RateHz: s.RateHz, Unit: s.Unit}
	for i := index; i < len(s.Values); i += width {
		one.Values = append(one.Values, s.Values[i])
	}
	for _, t := range s.stamps {
		one.stamps = append(one.stamps, stamp{t.index / width, t.nanos})
	}
	if one.Fault = one.check(); len(s.Values)%width != 0 {
		one.Fault = faultf(Malformed, "%s has %d numbers, which %d channels cannot share evenly", s.label(), len(s.Values), width)
	}
	return one
}

// namesItself reports whether a series is a channel of another name, and so no list of ours.
// {"accel": [x, y, z]} is a list; {"values": {"d": [1, 2, 3]}} is three samples of d.
func (m Message) namesItself(s *Series) bool {
	return m.Format == Sparkplug || m.Format == Influx || strings.Contains(s.Path, ".") || len(s.stamps) > 1
}

// pickByName returns nil if no wanted name is there.
func pickByName(series []Series, wants []Want) ([]*Series, *Fault) {
	var picks []*Series
	for i, want := range wants {
		s, fault := find(series, want.Field)
		if fault != nil {
			return nil, fault
		}
		if s == nil {
			continue
		}
		if picks == nil {
			picks = make([]*Series, len(wants))
		}
		picks[i] = s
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
func find(series []Series, field string) (*Series, *Fault) {
	for _, matches := range [...]func(*Series, string) bool{
		func(s *Series, field string) bool { return s.Path == field && !sensing.RoleOf(s.Name).IsTime() },
		func(s *Series, field string) bool { return s.Name == field },
		(*Series).Answers,
	} {
		var found *Series
		for i := range series {
			if s := &series[i]; matches(s, field) {
				if found != nil {
					return nil, faultf(UnknownChannel, "both %s and %s could be %q; name one under fields", found.label(), s.label(), field)
				}
				found = s
			}
		}
		if found != nil {
			return found, nil
		}
	}
	return nil, nil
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
	for _, stands := range [...]func(*Series) bool{
		func(s *Series) bool { return s.Name == "" && len(s.Values) > 1 },
		func(s *Series) bool { return s.Name == "" },
		func(s *Series) bool { return !s.Incidental() && len(s.Values) > 1 },
		func(s *Series) bool { return !s.Incidental() },
	} {
		if s := m.only(stands); s != nil {
			return s
		}
	}
	return nil
}

// only returns the series that passes a test, if exactly one does.
func (m Message) only(passes func(*Series) bool) *Series {
	var found *Series
	for i := range m.Series {
		if s := &m.Series[i]; passes(s) {
			if found != nil {
				return nil
			}
			found = s
		}
	}
	return found
}

// spread turns a list into one sample for each of as many columns.
func (s *Series) spread() []Series {
	if len(s.Values) < 2 || len(s.Values) > maxListed {
		return nil
	}
	columns := make([]Series, len(s.Values))
	for i := range columns {
		columns[i] = *s.every(i, len(columns))
		columns[i].Path, columns[i].Name, columns[i].column = ColumnName(i), ColumnName(i), true
	}
	return columns
}

func (m Message) mismatch(wants []Want, columns int) *Fault {
	if main := m.main(); columns > 0 && (main == nil || main.Name == "") || main != nil && main.Name == "" && !m.namesItself(main) {
		if columns == 0 {
			columns = len(main.Values)
		}
		return faultf(UnknownChannel, `%d unnamed numbers do not fit the %d channels expected here; list one channel for each, choose with fields = { a = "column1" }, or put {channel} in the topic`, columns, len(wants))
	}
	var have, want []string
	for i := range m.Series {
		have = append(have, m.Series[i].label())
	}
	for _, w := range wants {
		want = append(want, excerpt(w.Field))
	}
	return faultf(UnknownChannel, "the message has %s but not %s; mend channels, or map them under fields", prose.ListSome(have), prose.ListSome(want))
}
