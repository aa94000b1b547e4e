package survey

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/mqtt/payload"
)

// channelsIn returns how many channels take turns in a field's lists: 3 for "accel": [1,2,3], and 1 for a block.
// The samples decide if they can. Otherwise a short list with no name, or with a sensor's, is one sample of its axes.
func (t *heardTopic) channelsIn(f *field) int {
	if f.Incidental() || f.length < 2 || len(f.marks) > f.messages || t.format != payload.CSV && t.format != payload.JSON {
		return 1
	}
	fits := func(width int) bool { return width > 1 && width <= sensing.MaxSources && f.length%width == 0 }
	// Strong mains hum looks like two or four channels at the usual rates, so only axes and whole lists count.
	if width := sensing.Interleaved(f.Values, fits); width == 3 || width == 6 || width == f.length {
		return width
	}
	// A stated rate is that of each channel. It may also be plain wrong, so the samples must agree.
	const sameRate = 0.02
	if times := f.measuredHz / f.RateHz; times < sensing.MaxSources {
		if width := int(math.Round(times)); fits(width) && apart(times, float64(width)) < sameRate && sensing.MeasureSteps(f.Values, width).SeveralChannels() {
			return width
		}
	}
	if !fits(f.length) {
		return 1
	}
	steps := sensing.MeasureSteps(f.Values, f.length)
	isAxis := sensing.NamesMotion(f.Name) && !sensing.NamesAcceleration(f.Name) // "x": [1,2,3] is a block
	namesSensor := f.Name != "" && !isAxis && (f.Name == f.Path || sensing.NamesAcceleration(f.Name) || sensing.IsOtherSensor(f.Name, nil))
	if !steps.OneChannel() && (steps.PlacesDiffer() || f.length <= payload.MaxAxes && (f.Path == "" || f.length == 3 && namesSensor)) {
		return f.length
	}
	return 1
}

// split takes apart a field in whose lists so many channels take turns.
func (f *field) split(width int) (channels []*field) {
	marks := slices.Clone(f.marks)
	for i := range marks {
		marks[i].Samples /= float64(width)
	}
	measuredHz := timing.Rate(marks)
	for place := range width {
		c := &field{Series: *f.Column(place, width), list: f, timed: f.timed, length: f.length / width,
			messages: f.messages, samples: f.samples / width, marks: marks, measuredHz: measuredHz}
		if width < f.length {
			suffix := "of" + strconv.Itoa(width)
			c.Path, c.Name = c.Path+suffix, c.Name+suffix
		}
		channels = append(channels, c)
	}
	return channels
}

// valuesOf returns the values of the fields that have as many as the first.
func valuesOf(fields []*field) (values [][]float64) {
	for _, f := range fields {
		if len(f.Values) == len(fields[0].Values) {
			values = append(values, f.Values)
		}
	}
	return values
}

// successive returns the fields, such as s1, s2 and s3, that differ only in a number and are no channels, but one channel's samples.
func successive(fields []*field) (found []*field) {
	families := map[string][]*field{}
	for _, f := range fields {
		if f.length == 1 && f.list == nil {
			family := strings.Join(strings.FieldsFunc(f.Path, func(r rune) bool { return r >= '0' && r <= '9' }), "")
			families[family] = append(families[family], f)
		}
	}
	for _, family := range families {
		slices.SortFunc(family, func(a, b *field) int { return cmp.Or(len(a.Path)-len(b.Path), strings.Compare(a.Path, b.Path)) })
		columns := valuesOf(family)
		if len(columns) == len(family) && len(family) > 2 && sensing.MeasureSteps(sensing.Flatten(columns), len(columns)).OneChannel() {
			found = append(found, family...)
		}
	}
	return found
}
