package survey

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"

	"modald/internal/input/sensing"
	"modald/internal/mqtt/payload"
)

// minRateHz separates vibration from readings such as a battery's voltage.
const minRateHz = 2

// sensor is a topic that carries vibration.
type sensor struct {
	*heardTopic
	channels []Channel
	rateHz   float64
	timed    bool
	// zoneOffset is by how much the times are out, if they are local.
	zoneOffset time.Duration
	notes      []string
	// lone is the topic's one field, if it has only one.
	lone *field
	// guessedAxes is set if a short list was taken for axes and not for a block.
	guessedAxes bool
}

// sensor returns nil for a topic with no vibration. It also lists the fast fields that it leaves out, and why.
func (t *heardTopic) sensor(siblings []string) (s *sensor, leftOut []string) {
	fields, leftOut := t.vibration(siblings)
	if len(fields) == 0 {
		return nil, leftOut
	}
	first := fields[0]
	s = &sensor{heardTopic: t, timed: first.timed, zoneOffset: first.zoneOffset()}
	for _, f := range fields {
		s.channels, s.guessedAxes = append(s.channels, t.channel(f, fields)), s.guessedAxes || f.list != nil
	}
	if len(fields) == 1 && first.list == nil {
		s.lone = first
	}
	var note string
	if s.rateHz, note = trueRate(fields); note != "" {
		s.notes = append(s.notes, note)
	}
	if len(leftOut) > 0 {
		s.notes = append(s.notes, "Left out "+some(leftOut)+".", "To use one all the same, add it to channels.")
	}
	if !(s.rateHz > 0) {
		return nil, leftOut
	}
	return s, leftOut
}

// axes takes a field of short lists apart.
func (f *field) axes() (axes []*field) {
	perAxis := func(marks []sensing.Mark) []sensing.Mark {
		marks = slices.Clone(marks)
		for i := range marks {
			marks[i].Samples /= float64(f.length)
		}
		return marks
	}
	for first := range f.length {
		axis := &field{timed: f.timed, length: 1, messages: f.messages, samples: f.messages, stamps: perAxis(f.stamps), arrivals: perAxis(f.arrivals)}
		axis.Name = payload.ColumnName(first)
		axis.Path, axis.RateHz, axis.Unit, axis.list = strings.TrimPrefix(f.Path+"."+axis.Name, "."), f.RateHz, f.Unit, f
		for i := first; i < len(f.Values); i += f.length {
			axis.Values = append(axis.Values, f.Values[i])
		}
		axes = append(axes, axis)
	}
	return axes
}

// tail is the part of a topic that may say what it carries.
func tail(topic string) string {
	levels := strings.Split(topic, "/")
	return strings.Join(levels[max(0, len(levels)-2):], ".")
}

// vibration returns the fastest fields, less those that are evidently something else.
// siblings are the tails of the topics that differ from this one only in their last level.
func (t *heardTopic) vibration(siblings []string) (fields []*field, leftOut []string) {
	if t.isTemperature() && len(t.fields) == 1 {
		return nil, nil
	}
	var all []*field
	for _, f := range t.fields {
		if !f.Incidental() && t.listsAxes(f) {
			all = append(all, f.axes()...)
		} else {
			all = append(all, f)
		}
	}
	fast := slices.DeleteFunc(all, func(f *field) bool {
		return f.Incidental() || f.messages == 0 || f.rateHz() == 0 || f.rateHz() < minRateHz && f.length == 1 || t.isSourceKey(f)
	})
	var described []sensing.Field
	for _, f := range fast {
		described = append(described, sensing.Field{Name: cmp.Or(f.Path, path.Base(t.name)), Unit: sensing.UnitOf(f.Unit), Values: f.Values})
		if t.format == payload.Shake {
			described[len(described)-1].Unit = sensing.SEEDUnit(f.Name)
		}
	}
	isFlat := func(f *field) bool { low, high := sensing.Range(f.Values); return low == high }
	fastest := 0.0
	for i, f := range fast {
		reason := sensing.WhyNotVibration(described, i)
		switch {
		case reason != "":
		case described[i].Unit != "motion" && sensing.IsOtherSensor(tail(t.name)+"."+f.Name, siblings) && !sensing.NamesAcceleration(f.Path):
			reason = "not vibration"
		case isFlat(f) && !sensing.NamesMotion(f.Name) && slices.ContainsFunc(fast, func(f *field) bool { return !isFlat(f) }):
			reason = "it never changes"
		}
		if reason == "" {
			fields, fastest = append(fields, f), max(fastest, f.rateHz())
		} else {
			leftOut = append(leftOut, fmt.Sprintf("%s (%s)", cleanName(described[i].Name), reason))
		}
	}
	return slices.DeleteFunc(fields, func(f *field) bool { return f.rateHz() < fastest/4 }), leftOut
}

func (t *heardTopic) isSourceKey(f *field) bool {
	return slices.ContainsFunc(t.sourceKeys, func(key string) bool { return path.Base(key) == f.Name })
}

// some lists the first few items.
func some(items []string) string {
	const most = 12
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func (t *heardTopic) isTemperature() bool {
	named := func(f *field) bool { return f.IsTemperature() }
	if t.format == payload.Sparkplug { // which a thermometer cannot read without the births
		return slices.ContainsFunc(t.fields, named)
	}
	words := strings.FieldsFunc(t.name, func(c rune) bool { return !unicode.IsLetter(c) })
	inTopic := slices.ContainsFunc(words, func(word string) bool { return (&payload.Series{Name: word}).IsTemperature() })
	return t.thermometer && (slices.ContainsFunc(t.fields, named) || inTopic && len(t.fields) == 1 && t.fields[0].length == 1)
}

// listsAxes reports whether a field's short lists are like 1,2,3 or "accel": [1,2,3].
func (t *heardTopic) listsAxes(f *field) bool {
	if f.length < 2 || f.length > payload.MaxAxes || t.format != payload.CSV && t.format != payload.JSON {
		return false
	}
	isAxis := sensing.NamesMotion(f.Name) && !sensing.NamesAcceleration(f.Name) // "x": [1,2,3] is a block
	namesSensor := f.Name != "" && !isAxis && (f.Name == f.Path || sensing.NamesAcceleration(f.Name) || sensing.IsOtherSensor(f.Name, nil))
	return len(f.stamps) <= f.messages && (f.Path == "" || f.length == 3 && namesSensor || placesDiffer(f.Values, f.length))
}

// placesDiffer reports whether the step to the next value depends on the place in the list, which it does not in a block of one channel.
func placesDiffer(values []float64, length int) bool {
	// With so many lists, chance hardly ever doubles one mean square against another.
	const fewestLists, differ = 100, 2
	squares := make([]float64, length)
	for i := 1; i < len(values); i++ {
		squares[i%length] += (values[i] - values[i-1]) * (values[i] - values[i-1])
	}
	return len(values) >= fewestLists*length && slices.Max(squares) > differ*slices.Min(squares)
}

// axisChannel names a place in a list: x, y or z if three of them are vibration, with the list's name if there are several lists.
func (t *heardTopic) axisChannel(f *field, vibration []*field) Channel {
	var lists, axes []*field
	for _, other := range vibration {
		if list := cmp.Or(other.list, other); !slices.Contains(lists, list) {
			lists = append(lists, list)
		}
		if other.list == f.list {
			axes = append(axes, other)
		}
	}
	c := Channel{Name: f.Name, Field: f.Path, Unit: f.Unit}
	if len(axes) == 3 {
		c.Name = "xyz"[slices.Index(axes, f):][:1]
	}
	if len(lists) > 1 {
		c.Name = t.channel(f.list, lists).Name + "." + c.Name
	}
	if len(t.fields) == 1 && len(axes) == f.list.length && f.list.Path == "" { // They are found by their order.
		c.Field = ""
	}
	return c
}

// channel gives a field the shortest name that finds it among the topic's others.
func (t *heardTopic) channel(f *field, vibration []*field) Channel {
	if f.list != nil {
		return t.axisChannel(f, vibration)
	}
	var own []string // the parts of its path that tell it from the other channels
	for _, part := range payload.PathParts(f.Path) {
		if slices.ContainsFunc(vibration, func(other *field) bool { return !slices.Contains(payload.PathParts(other.Path), part) }) {
			own = append(own, part)
		}
	}
	short := strings.Join(own, ".")
	if len(t.sourceKeys) > 0 { // The field must name the key, but the channel need not.
		for i, part := range own {
			own[i] = part[strings.IndexByte(part, '=')+1:]
		}
		return Channel{Name: cmp.Or(cleanName(strings.Join(own, ".")), cleanName(f.Name), "a"), Field: f.Path, Unit: f.Unit}
	}
	// The first part of a path often names the sensor, where others that were left out have the same axes.
	first, _, _ := strings.Cut(f.Path, ".")
	for _, name := range []string{f.Name, short, strings.Trim(short+"."+f.Name, "."), first + "." + f.Name} {
		ambiguous := slices.ContainsFunc(t.fields, func(other *field) bool {
			return other != f && (other.Name == name || other.Answers(name))
		})
		if name != "" && name == cleanName(name) && f.Answers(name) && !ambiguous {
			return Channel{Name: name, Unit: f.Unit}
		}
	}
	if f.Path == "" {
		return Channel{Name: "a", Unit: f.Unit}
	}
	return Channel{Name: cmp.Or(cleanName(f.Path), "a"), Field: f.Path, Unit: f.Unit}
}

// cleanName makes outside text fit to name a structure or channel.
func cleanName(text string) string {
	const longest = 80
	text = strings.Map(func(c rune) rune {
		if !unicode.IsPrint(c) || c == ',' || c == unicode.ReplacementChar {
			return '_'
		}
		return c
	}, text)
	if runes := []rune(text); len(text) > longest {
		text = string(runes[max(0, len(runes)-longest/2):])
	}
	return strings.TrimSpace(text)
}
