package survey

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"modald/internal/mqtt/payload"
)

const (
	// minRateHz separates vibration from readings such as a battery's voltage.
	minRateHz = 2
	// maxAxes is the longest list of bare numbers that is taken for one sample of several axes.
	maxAxes = 9
)

// sensor is a topic that carries vibration.
type sensor struct {
	*heardTopic
	channels []Channel
	// rateHz is measured; statedHz is the sender's own, or zero.
	rateHz, statedHz float64
	timed            bool
	// lone is the topic's one field, if it has only one.
	lone *field
	// guessedAxes is set if a short list was taken for axes and not for a block.
	guessedAxes bool
}

// sensor returns nil for a topic with no vibration.
func (t *heardTopic) sensor() *sensor {
	fields := t.vibration()
	if len(fields) == 0 {
		return nil
	}
	first := fields[0]
	s := &sensor{heardTopic: t, rateHz: first.rateHz(), statedHz: first.RateHz, timed: first.timed}
	if len(fields) == 1 && t.listsAxes(first) {
		s.rateHz, s.guessedAxes = s.rateHz/float64(first.length), true
		for i := range first.length {
			name := payload.ColumnName(i)
			if first.length == 3 {
				name = "xyz"[i : i+1]
			}
			s.channels = append(s.channels, Channel{Name: name})
		}
		if s.rateHz < minRateHz {
			return nil
		}
		return s
	}
	if len(fields) == 1 {
		s.lone = first
	}
	for _, f := range fields {
		s.channels = append(s.channels, t.channel(f, fields))
	}
	return s
}

// vibration returns the fastest fields, less those that are evidently something else.
func (t *heardTopic) vibration() []*field {
	if t.isTemperature() && len(t.fields) == 1 {
		return nil
	}
	fields := slices.DeleteFunc(slices.Clone(t.fields), func(f *field) bool {
		return f.Incidental() || f.counts() || f.messages == 0 || f.rateHz() == 0 || f.rateHz() < minRateHz && f.length == 1
	})
	fastest := 0.0
	for _, f := range fields {
		fastest = max(fastest, f.rateHz())
	}
	return slices.DeleteFunc(fields, func(f *field) bool { return f.rateHz() < fastest/4 })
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
	if f.length < 2 || f.length > maxAxes || t.format != payload.CSV && t.format != payload.JSON {
		return false
	}
	bareLine := f.Path == "" && len(f.steps) <= f.messages
	return bareLine || f.length == 3 && f.Name != "" && f.Name == f.Path
}

// channel gives a field the shortest name that finds it among the topic's others.
func (t *heardTopic) channel(f *field, vibration []*field) Channel {
	var own []string // the parts of its path that tell it from the other channels
	for _, part := range payload.PathParts(f.Path) {
		if slices.ContainsFunc(vibration, func(other *field) bool { return !slices.Contains(payload.PathParts(other.Path), part) }) {
			own = append(own, part)
		}
	}
	short := strings.Join(own, ".")
	for _, name := range []string{f.Name, short, strings.Trim(short+"."+f.Name, ".")} {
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
