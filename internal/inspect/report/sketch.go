package report

import (
	"fmt"
	"slices"

	"modald/alerts"
	"modald/internal/inspect/drawing"
	"modald/internal/inspect/locate"
)

// sketch is the structure in the units of an SVG view box that is sketchWidth wide.
type sketch struct {
	Height   float64
	Outline  string
	Supports []drawing.Point
	Sensors  []dot
	Marks    []label
	Regions  []region
	// Alarm is the one whose causes are marked, if any is.
	Alarm *incident
}

type label struct {
	At           drawing.Point
	Text, Anchor string
}

type dot struct {
	At     drawing.Point
	Name   label
	Faulty bool
}

// region marks a cause. Its shape is an SVG path.
type region struct {
	Shape string
	Text  label
}

const (
	sketchWidth, tallestSketch, sketchMargin = 720.0, 260.0, 48.0
	// apartStep parts the marks of channels at one point.
	apartStep = 26.0
	// letterWidth and lineHeight are those of the drawing's text.
	letterWidth, lineHeight = 6.6, 13.0
)

// drawStructure marks the causes of the newest alarm that has any. It returns nil without positions.
func (p *page) drawStructure() *sketch {
	d := drawing.New(p.Structure.Channels, p.Structure.Sensors, p.Structure.Model)
	if d == nil {
		return nil
	}
	low, high := d.Bounds.Min, d.Bounds.Max
	scale := min((sketchWidth-2*sketchMargin)/max(1, high[0]-low[0]), tallestSketch/max(1, high[1]-low[1]))
	s := &sketch{Height: tenth(scale*(high[1]-low[1]) + 2*sketchMargin + lineHeight)}
	at := func(p drawing.Point) drawing.Point {
		return drawing.Point{tenth(sketchWidth/2 + scale*(p[0]-(low[0]+high[0])/2)), tenth(sketchMargin + scale*(high[1]-p[1]))}
	}
	shifted := func(p drawing.Point, right, down float64) drawing.Point {
		return drawing.Point{p[0] + right, p[1] + down}
	}
	for _, line := range d.Lines {
		for i, point := range line {
			s.Outline += fmt.Sprintf("%c%v %v", "ML"[min(i, 1)], at(point)[0], at(point)[1])
		}
	}
	for _, support := range d.Supports {
		s.Supports = append(s.Supports, at(support))
	}
	// A label that would overlap an earlier one is left out. The table of sensors has every name.
	var taken []label
	fit := func(l label) label {
		if slices.ContainsFunc(taken, l.overlaps) {
			l.Text = ""
		} else {
			taken = append(taken, l)
		}
		return l
	}
	if i := slices.IndexFunc(p.Incidents, func(in incident) bool { return in.Where != "" }); i >= 0 {
		s.Alarm = &p.Incidents[i]
		for _, mark := range locate.Marks(*p.Structure.Model, s.Alarm.Causes) {
			if box, ok := d.Region(alerts.Place{FromM: mark.FromM, ToM: mark.ToM}); ok {
				r := markRegion(mark, at(box.Min), at(box.Max), d.Upright)
				if slices.ContainsFunc(taken, r.Text.overlaps) {
					r.Text.At[1] += lineHeight
				}
				r.Text = fit(r.Text)
				s.Regions = append(s.Regions, r)
			}
		}
	}
	for _, sensor := range d.Sensors {
		spot := shifted(at(sensor.At), apartStep*sensor.Apart[0], -apartStep*sensor.Apart[1])
		name := label{shifted(spot, 0, -11), sensor.Channel, "middle"}
		switch {
		case d.Upright || slices.ContainsFunc(d.Sensors, func(other drawing.Sensor) bool { return other.At == sensor.At && other != sensor }):
			name = label{shifted(spot, 8, -3), sensor.Channel, "start"}
		case sensor.At[1] == low[1] && low[1] < high[1]:
			// On a deck's near edge, a name above its sensor would cross the far edge.
			name.At = shifted(spot, 0, 20)
		}
		s.Sensors = append(s.Sensors, dot{spot, fit(name), !p.works(sensor.Channel)})
	}
	for _, mark := range d.Marks {
		l := label{shifted(at(mark.At), 0, 26), fmt.Sprintf("%.4g m", mark.M), "middle"}
		if d.Upright {
			l.At, l.Anchor = shifted(at(mark.At), -7, 4), "end"
		}
		s.Marks = append(s.Marks, fit(l))
	}
	return s
}

// markRegion draws lost stiffness as a box, a support or bearing as a ring around it, and
// a load as arrows down onto its place. from is the place's lower left, and to its upper right.
func markRegion(mark locate.Mark, from, to drawing.Point, upright bool) region {
	middle := drawing.Point{(from[0] + to[0]) / 2, (from[1] + to[1]) / 2}
	r := region{Text: label{drawing.Point{min(max(middle[0], 2.5*sketchMargin), sketchWidth-2.5*sketchMargin), from[1] + 40}, mark.What + " (" + mark.Chance + " likely)", "middle"}}
	if upright {
		r.Text.At, r.Text.Anchor = drawing.Point{to[0] + 70, middle[1] + 4}, "start"
	} else {
		from[1], to[1] = from[1]+9, to[1]-9
	}
	switch mark.Kind {
	case alerts.CauseSupport, alerts.CauseBearing:
		r.Shape = fmt.Sprintf("M%v %va14 14 0 1 0 .1 0z", middle[0], middle[1]-9)
	case alerts.CauseMass:
		for _, along := range []float64{0.15, 0.5, 0.85} {
			r.Shape += fmt.Sprintf("M%v %vl-5-9h3v-8h4v8h3z", tenth(from[0]+along*(to[0]-from[0])), middle[1]-2)
		}
	default:
		r.Shape = fmt.Sprintf("M%v %vH%vV%vH%vz", from[0], from[1], to[0], to[1], from[0])
	}
	return r
}

func (l label) overlaps(other label) bool {
	extent := func(l label) (from, to float64) {
		width := letterWidth * float64(len([]rune(l.Text)))
		from = l.At[0] - width*map[string]float64{"middle": 0.5, "end": 1}[l.Anchor]
		return from, from + width
	}
	from, to := extent(l)
	otherFrom, otherTo := extent(other)
	return from < otherTo && otherFrom < to && l.At[1] < other.At[1]+lineHeight && other.At[1] < l.At[1]+lineHeight
}
