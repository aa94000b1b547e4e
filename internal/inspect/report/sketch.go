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
	// Alarm is the one whose places are marked, if any is.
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

type region struct {
	X, Y, Width, Height float64
	Chance              label
}

const (
	sketchWidth, tallestSketch, sketchMargin = 720.0, 260.0, 44.0
	// letterWidth and lineHeight are those of the drawing's text.
	letterWidth, lineHeight = 6.0, 13.0
)

// drawStructure marks the places of the newest alarm that has any. It returns nil without positions.
func (p *page) drawStructure() *sketch {
	d := drawing.New(p.Structure.Channels, p.Structure.Sensors, p.Structure.Model)
	if d == nil {
		return nil
	}
	low, high := d.Bounds.Min, d.Bounds.Max
	scale := min((sketchWidth-2*sketchMargin)/max(1, high[0]-low[0]), tallestSketch/max(1, high[1]-low[1]))
	s := &sketch{Height: tenth(scale*(high[1]-low[1]) + 2*sketchMargin)}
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
		for _, place := range likely(locate.Stretches(*p.Structure.Model, s.Alarm.Places)) {
			if box, ok := d.Region(place); ok {
				from, to := at(box.Min), at(box.Max)
				r := region{from[0], to[1], tenth(to[0] - from[0]), tenth(from[1] - to[1]),
					label{drawing.Point{to[0] + 8, (from[1]+to[1])/2 + 4}, locate.Chance(place), "start"}}
				if !d.Upright {
					r.Y, r.Height, r.Chance.At, r.Chance.Anchor = r.Y-9, 18, drawing.Point{(from[0] + to[0]) / 2, to[1] + 22}, "middle"
				}
				r.Chance = fit(r.Chance)
				s.Regions = append(s.Regions, r)
			}
		}
	}
	for _, sensor := range d.Sensors {
		name := label{shifted(at(sensor.At), 0, -13), sensor.Channel, "middle"}
		switch {
		case d.Upright:
			name = label{shifted(at(sensor.At), 8, -3), sensor.Channel, "start"}
		case sensor.At[1] == low[1] && low[1] < high[1]:
			// On a deck's near edge, a name above its sensor would cross the far edge.
			name.At = shifted(at(sensor.At), 0, 20)
		}
		s.Sensors = append(s.Sensors, dot{at(sensor.At), fit(name), !p.works(sensor.Channel)})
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

// likely leaves out the places that the text does not name either.
func likely(places []alerts.Place) []alerts.Place {
	return slices.DeleteFunc(places, func(p alerts.Place) bool { return p.Probability < locate.WorthNaming })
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
