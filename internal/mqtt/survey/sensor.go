package survey

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/prose"
	"modald/internal/base/units"
)

const (
	// minRateHz separates vibration from readings such as a battery's voltage.
	minRateHz = 2
	// otherRate is a larger relative difference than the clocks of sensors with one setting show.
	otherRate = 0.1
)

// sensor is the vibration on a topic. Its rate is zero if there is none.
type sensor struct {
	vibration []*field
	channels  []Channel
	rateHz    float64
	rateNote  string
	// lone is the topic's one field, if it has only one.
	lone *field
	// leftOut lists the other fast fields, and why they are.
	leftOut []string
}

// findSensor is given the tails of the topics that differ from this one only in their last level.
func (t *heardTopic) findSensor(siblings []string) {
	fields, leftOut := t.sortFields(siblings)
	if t.sensor = (sensor{vibration: fields, leftOut: leftOut}); len(fields) == 0 {
		return
	}
	for _, f := range fields {
		t.channels = append(t.channels, t.channel(f, fields))
	}
	if len(fields) == 1 && fields[0].list == nil {
		t.lone = fields[0]
	}
	t.rateHz, t.rateNote = trueRate(fields)
}

// notes say what was assumed of a sensor.
func (t *heardTopic) notes() (notes []string) {
	note := func(holds bool, lines ...string) {
		if holds {
			notes = append(notes, lines...)
		}
	}
	first, doubtful := t.vibration[0], sensing.DoubtfulNames(t.describeFields(t.vibration))
	if first.list != nil && first.length > 1 {
		notes = append(notes, fmt.Sprintf("Each list was taken for the samples of %d channels in turn.", first.list.length/first.length))
	}
	note(t.rateNote != "", t.rateNote)
	note(len(t.leftOut) > 0, "Left out "+prose.ListSome(t.leftOut)+".", "To use one all the same, add it to channels.")
	note(len(doubtful) > 0, "Check that "+prose.ListSome(doubtful)+" is vibration: unlike the other channels, nothing in the name says so.")
	note(slices.ContainsFunc(t.vibration, func(f *field) bool { return f.list != nil && f.length == 1 }),
		"Each short list was taken for one sample of several channels. If it is a block of one channel,",
		"list one channel and multiply sample_rate by its length.")
	note(t.format.Raw(), "Each topic was taken for one channel. If a message interleaves several, write its topic",
		"without {channel}, list them in order, and divide sample_rate by their number.")
	note(first.zoneOffset() != 0,
		"The messages' times are "+units.FormatDuration(first.zoneOffset().Abs())+" from this computer's, as local times are, and so are ignored.",
		"To use them, set the sensor's clock to UTC and remove time_unit.")
	note(!first.timed, "The messages carry no time, so the rate was measured from their arrival,",
		"and channels from different devices may be out of step.")
	return notes
}

// tail is the part of a topic that may say what it carries.
func tail(topic string) string {
	levels := strings.Split(topic, "/")
	return strings.Join(levels[max(0, len(levels)-2):], ".")
}

// sortFields returns the fastest fields, less those that are evidently something else.
func (t *heardTopic) sortFields(siblings []string) (fields []*field, leftOut []string) {
	if t.isTemperature() && len(t.fields) == 1 {
		return nil, nil
	}
	var all []*field
	for _, f := range t.fields {
		f.measuredHz = timing.Rate(f.marks)
		if width := t.channelsIn(f); width > 1 {
			all = append(all, f.split(width)...)
		} else {
			all = append(all, f)
		}
	}
	fast := slices.DeleteFunc(all, func(f *field) bool {
		return f.Incidental() || f.messages == 0 || f.rateHz() == 0 || f.rateHz() < minRateHz && f.length == 1 || t.isSourceKey(f)
	})
	described := t.describeFields(fast)
	isFlat := func(f *field) bool { low, high := sensing.Range(f.Values); return low == high }
	samples, whyNot := successive(fast), sensing.WhyNotVibration(described)
	for i, f := range fast {
		reason := whyNot(i)
		switch {
		case reason != "":
		case slices.Contains(samples, f):
			reason = "one of a block's samples; send those as a list"
		case !sensing.IsMotionUnit(described[i].Unit) && sensing.IsOtherSensor(tail(t.name)+"."+f.Name, siblings) && !sensing.NamesAcceleration(f.Path):
			reason = "not vibration"
		case isFlat(f) && !sensing.NamesMotion(f.Name) && slices.ContainsFunc(fast, func(f *field) bool { return !isFlat(f) }):
			reason = "it never changes"
		}
		if reason == "" {
			fields = append(fields, f)
		} else {
			leftOut = append(leftOut, fmt.Sprintf("%s (%s)", cleanName(described[i].Name), reason))
		}
	}
	fields, others := atOneRate(fields)
	return fields, append(leftOut, others...)
}

func (t *heardTopic) describeFields(fields []*field) (described []sensing.Field) {
	for _, f := range fields {
		unit := sensing.UnitOf(f.Unit)
		if t.format == payload.Shake {
			unit = sensing.SEEDUnit(f.Name)
		}
		described = append(described, sensing.Field{Name: cmp.Or(f.Path, path.Base(t.name)), Unit: unit, Values: f.Values})
	}
	return described
}

// atOneRate keeps the fields of the rate that gives the most samples, since a structure has one rate. It lists the others.
func atOneRate(fields []*field) (kept []*field, leftOut []string) {
	for _, lead := range fields {
		peers := slices.DeleteFunc(slices.Clone(fields), func(f *field) bool { return apart(f.rateHz(), lead.rateHz()) > otherRate })
		if kept == nil || float64(len(peers))*lead.rateHz() > float64(len(kept))*kept[0].rateHz() {
			kept = peers
		}
	}
	for _, f := range fields {
		if !slices.Contains(kept, f) {
			leftOut = append(leftOut, fmt.Sprintf("%s (at %.4g Hz, so it needs a structure of its own)", cleanName(f.Path), f.rateHz()))
		}
	}
	return kept, leftOut
}

// isSourceKey is false for bare numbers, whose keys the decoder has taken out.
func (t *heardTopic) isSourceKey(f *field) bool {
	return t.format != payload.CSV && slices.ContainsFunc(t.sourceKeys, func(key string) bool { return path.Base(key) == f.Name })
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
		if isName(name) && f.Answers(name) && !ambiguous {
			return Channel{Name: name, Unit: f.Unit}
		}
	}
	if f.Path == "" {
		return Channel{Name: "a", Unit: f.Unit}
	}
	return Channel{Name: cmp.Or(cleanName(f.Path), "a"), Field: f.Path, Unit: f.Unit}
}

func isName(text string) bool { return text != "" && text == cleanName(text) }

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
