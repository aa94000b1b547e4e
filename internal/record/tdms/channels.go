package tdms

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// finish makes a trace of each channel. It bears its group's name too, if another has its own.
func (r *reader) finish() {
	uses := map[string]int{}
	for _, o := range r.objects {
		if _, channel := o.names(); len(o.values) > 0 {
			uses[channel]++
		}
	}
	for _, o := range r.objects {
		for _, name := range slices.Sorted(maps.Keys(o.properties)) {
			if !strings.HasPrefix(name, "NI_") && !strings.HasPrefix(name, "wf_") {
				r.file.Set(name, o.properties[name])
			}
		}
		group, name := o.names()
		if uses[name] > 1 {
			name = group + "/" + name
		}
		switch {
		case len(o.values) == 0 && o.count > 0:
			r.file.Notef("left out %q, which holds no plain numbers", name)
		case o.properties["wf_xunit_string"] == "Hz":
			r.file.Notef("left out %q, which is a spectrum", name)
		case len(o.values) > 0:
			if unknown := o.scale(); unknown != "" {
				r.file.Notef("%q has a scale of the type %.20q, and is read as the raw signal", name, unknown)
			}
			r.file.AddPieces(o.pieces(o.trace(name)))
		}
	}
}

// names parts a path such as /'group'/'channel', in which a quote is written twice.
func (o *object) names() (group, channel string) {
	group, channel, _ = strings.Cut(strings.TrimSuffix(strings.TrimPrefix(o.path, "/'"), "'"), "'/'")
	return strings.ReplaceAll(group, "''", "'"), strings.ReplaceAll(channel, "''", "'")
}

func (o *object) property(name string) float64 {
	value, _ := strconv.ParseFloat(o.properties[name], 64) // One that is missing is zero.
	return value
}

func (o *object) trace(name string) table.Column {
	t := table.Column{Name: name, Unit: sensing.UnitOf(o.properties["unit_string"]), Zoned: true, Values: o.values}
	if o.isTime {
		t.Unit = "s"
	}
	// A waveform with no date starts in 1904, and one with no rate has a step of 1.
	if start, err := time.Parse(time.RFC3339Nano, o.properties["wf_start_time"]); err == nil && start.Unix() > 0 {
		t.Start = start.Add(units.Seconds(o.property("wf_start_offset")))
	}
	if step := o.property("wf_increment"); step > 0 && (step != 1 || !t.Start.IsZero()) {
		const float32Precision = 1e-7
		if sensing.UnitOf(o.properties["wf_xunit_string"]) == "ms" {
			step /= 1000
		}
		t.RateHz = timing.Round(1/step, float32Precision)
	}
	return t
}

// pieces parts a channel where a segment starts later than its samples would have, as when a recording
// was appended. A program may stamp each block as it reads it, so up to a second means nothing.
func (o *object) pieces(rest table.Column) (pieces []table.Column) {
	from, last := 0, restart{0, rest.Start}
	for _, next := range o.restarts {
		if rest.Start.IsZero() || !(rest.RateHz > 0) || next.value == len(o.values) || next.value == from || !next.at.After(last.at) {
			continue
		}
		if late := next.at.Sub(last.at).Seconds() - float64(next.value-last.value)/rest.RateHz; late > 1 {
			piece := rest
			piece.Values, rest.Values, rest.Start = o.values[from:next.value:next.value], o.values[next.value:], next.at
			pieces, from = append(pieces, piece), next.value
		}
		last = next
	}
	return append(pieces, rest)
}

// scale applies the chain of linear and polynomial scales that turns raw values into the channel's
// unit. It returns the type of the first scale that it does not know.
func (o *object) scale() (unknown string) {
	const longest = 32 // DAQmx writes two or three scales, of up to four coefficients.
	if o.properties["NI_Scaling_Status"] == "scaled" {
		return ""
	}
	for i := range longest {
		prefix := "NI_Scale[" + strconv.Itoa(i) + "]_"
		var coefficients []float64
		switch kind := o.properties[prefix+"Scale_Type"]; kind {
		case "":
			continue
		case "Linear":
			coefficients = []float64{o.property(prefix + "Linear_Y_Intercept"), o.property(prefix + "Linear_Slope")}
		case "Polynomial":
			for k := range int(min(cmp.Or(o.property(prefix+"Polynomial_Coefficients_Size"), 4), longest)) {
				coefficients = append(coefficients, o.property(prefix+"Polynomial_Coefficients["+strconv.Itoa(k)+"]"))
			}
		default:
			delete(o.properties, "unit_string")
			return kind
		}
		for j, raw := range o.values {
			o.values[j] = 0
			for _, c := range slices.Backward(coefficients) {
				o.values[j] = o.values[j]*raw + c
			}
		}
	}
	return ""
}
