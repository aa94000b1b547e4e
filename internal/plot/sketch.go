package plot

import (
	"fmt"
	"html/template"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/alerts"
	"modald/internal/inspect/drawing"
)

// sketch draws a structure to scale, with shapes on it or else with its sensors, its scale and the causes of a change.
type sketch struct {
	*drawing.Drawing
	shapes  []drawing.Shape
	colours []color.Color
	causes  []alerts.Cause
	faulty  []string
}

// room is what a sketch's labels take on each side of it.
const room = 40

// Structure draws a structure for a page, with the causes of a change, and hollow marks for the sensors of faulty channels.
func Structure(d *drawing.Drawing, causes []alerts.Cause, faulty []string) template.HTML {
	const tallest = 260
	low, high := d.Bounds.Min, d.Bounds.Max
	height := min(tallest, (pageWidth-2*room)*vg.Length((high[1]-low[1])/max(1, high[0]-low[0])))
	return svg("The structure and its sensors", pageWidth, height+3*room, sketch{Drawing: d, causes: causes, faulty: faulty}.panel(""))
}

func (s sketch) panel(title string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font.Size = title, 11 // at which the titles of five shapes fit side by side
	p.HideAxes()
	p.Add(s)
	return p
}

// Plot implements plot.Plotter.
func (s sketch) Plot(c draw.Canvas, p *plot.Plot) {
	size, low, high := draw.Crop(c, room, -room, room, -room).Size(), s.Bounds.Min, s.Bounds.Max
	extent := drawing.Point{max(1, high[0]-low[0]), max(1, high[1]-low[1])}
	outline := draw.LineStyle{Color: color.Gray{Y: 80}, Width: 2}
	if len(s.shapes) > 0 {
		size, outline = draw.Crop(c, 20, -20, 6, -6).Size(), draw.LineStyle{Color: color.Gray{Y: 190}, Width: 1}
		if s.Upright {
			extent[0] += 2 * s.SwingM
		} else {
			extent[1] += 2 * s.SwingM
		}
	}
	scale := min(float64(size.X)/extent[0], float64(size.Y)/extent[1])
	at := func(p drawing.Point) vg.Point {
		return c.Center().Add(vg.Point{X: vg.Length(scale * (p[0] - (low[0]+high[0])/2)), Y: vg.Length(scale * (p[1] - (low[1]+high[1])/2))})
	}
	labels := &labels{Canvas: c, style: p.X.Tick.Label}
	for _, region := range s.Regions(s.causes) {
		s.markCause(labels, region, at(region.Min), at(region.Max))
	}
	for _, line := range s.Lines {
		c.StrokeLines(outline, each(line, at))
	}
	for _, support := range each(s.Supports, at) {
		c.FillPolygon(outline.Color, each([]vg.Point{{}, {X: -5, Y: -9}, {X: 5, Y: -9}}, support.Add))
	}
	moved := func(s drawing.Swing) vg.Point { return at(s.Moved()) }
	for i, shape := range s.shapes {
		for _, curve := range shape.Curves {
			c.StrokeLines(draw.LineStyle{Color: s.colours[i], Width: 1.3}, each(curve, moved))
		}
		for _, sensor := range each(shape.Sensors, moved) {
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.colours[i], Radius: 2.5, Shape: draw.CircleGlyph{}}, sensor)
		}
	}
	if len(s.shapes) == 0 {
		s.markSensorsAndScale(labels, at)
	}
}

func (s sketch) markSensorsAndScale(l *labels, at func(drawing.Point) vg.Point) {
	const apartStep = 26
	for _, sensor := range s.Sensors {
		spot := at(sensor.At).Add(vg.Point{X: vg.Length(sensor.Apart[0]), Y: vg.Length(sensor.Apart[1])}.Scale(apartStep))
		l.DrawGlyphNoClip(draw.GlyphStyle{Color: modeColour, Radius: 4.5, Shape: draw.CircleGlyph{}}, spot)
		if slices.Contains(s.faulty, sensor.Channel) {
			l.DrawGlyphNoClip(draw.GlyphStyle{Color: harmonicColour, Radius: 6, Shape: draw.CircleGlyph{}}, spot)
			l.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: 3.5, Shape: draw.CircleGlyph{}}, spot)
		}
		offset, align := vg.Point{Y: 14}, draw.XCenter
		switch {
		case s.Upright || sensor.Apart != drawing.Point{}:
			offset, align = vg.Point{X: 8, Y: 6}, draw.XLeft
		case sensor.At[1] == s.Bounds.Min[1] && sensor.At[1] < s.Bounds.Max[1]:
			offset.Y = -14 // on a deck's near edge, a name above its sensor would cross the far edge
		}
		l.write(sensor.Channel, spot.Add(offset), align, color.Black)
	}
	offset, align := vg.Point{Y: -18}, draw.XCenter
	if s.Upright {
		offset, align = vg.Point{X: -7}, draw.XRight
	}
	for _, mark := range s.Marks {
		l.write(fmt.Sprintf("%.4g m", mark.M), at(mark.At).Add(offset), align, color.Black)
	}
}

// markCause draws lost stiffness as a box, a support or bearing as a ring around it, and
// a load as arrows down onto its place. from is the place's lower left, and to its upper right.
func (s sketch) markCause(l *labels, region drawing.Region, from, to vg.Point) {
	middle, colour, text := from.Add(to).Scale(0.5), faded(placeColour, 0.45), region.What+" ("+region.Chance+" likely)"
	where, align := vg.Point{X: to.X + 70, Y: middle.Y}, draw.XLeft
	if !s.Upright {
		half := l.style.Width(text) / 2
		where, align = vg.Point{X: min(max(middle.X, l.Min.X+half), l.Max.X-half), Y: from.Y - 33}, draw.XCenter
		from.Y, to.Y = from.Y-9, to.Y+9
	}
	if !l.write(text, where, align, placeColour) {
		l.write(text, where.Sub(vg.Point{Y: 1.1 * l.style.Height(text)}), align, placeColour)
	}
	switch region.Kind {
	case alerts.CauseSupport, alerts.CauseBearing:
		l.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: 14, Shape: draw.CircleGlyph{}}, middle)
	case alerts.CauseMass:
		arrow := []vg.Point{{}, {X: -5, Y: 9}, {X: -2, Y: 9}, {X: -2, Y: 17}, {X: 2, Y: 17}, {X: 2, Y: 9}, {X: 5, Y: 9}}
		for _, along := range []vg.Length{0.15, 0.5, 0.85} {
			l.FillPolygon(placeColour, each(arrow, vg.Point{X: from.X + along*(to.X-from.X), Y: middle.Y + 2}.Add))
		}
	default:
		l.FillPolygon(colour, []vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}})
	}
}

// labels writes on a canvas, and leaves out a text that would overlap an earlier one.
type labels struct {
	draw.Canvas
	style draw.TextStyle
	taken []vg.Rectangle
}

func (l *labels) write(text string, at vg.Point, align draw.XAlignment, colour color.Color) (written bool) {
	l.style.XAlign, l.style.YAlign, l.style.Color = align, draw.YCenter, colour
	r := l.style.Rectangle(text).Add(at)
	if slices.ContainsFunc(l.taken, func(t vg.Rectangle) bool {
		return r.Min.X < t.Max.X && t.Min.X < r.Max.X && r.Min.Y < t.Max.Y && t.Min.Y < r.Max.Y
	}) {
		return false
	}
	l.FillText(l.style, at, text)
	l.taken = append(l.taken, r)
	return true
}

func each[T any](items []T, at func(T) vg.Point) []vg.Point {
	points := make([]vg.Point, len(items))
	for i, item := range items {
		points[i] = at(item)
	}
	return points
}
