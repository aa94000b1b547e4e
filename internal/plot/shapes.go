package plot

import (
	"fmt"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/alerts"
	"modald/internal/base/dsp"
	"modald/internal/inspect/drawing"
	"modald/internal/inspect/locate"
)

// shapeGrid lays out a panel for each mode: on the structure if there is a drawing, and otherwise as a bar for each channel.
type shapeGrid struct {
	channels []string
	drawing  *drawing.Drawing
	count    int
}

func (g shapeGrid) tiles() (tiles draw.Tiles, height vg.Length) {
	columns, rowHeight := 5, 1.8*vg.Inch
	switch {
	case g.drawing != nil && g.drawing.Upright:
		columns, rowHeight = 5, 2.8*vg.Inch
	case g.drawing != nil:
		columns, rowHeight = 3, 1.6*vg.Inch
	}
	rows := (g.count + columns - 1) / columns
	return draw.Tiles{Rows: rows, Cols: columns, PadX: 2 * margin, PadY: margin, PadLeft: margin, PadRight: margin, PadBottom: margin}, vg.Length(rows) * rowHeight
}

// draw fills panel i of the grid on c with a mode's shape, or with its shapes before and after.
func (g shapeGrid) draw(c draw.Canvas, i int, title string, shapes ...[]float64) {
	p := plot.New()
	p.Title.Text = title
	colours := []color.Color{modeColour}
	if len(shapes) == 2 {
		colours = []color.Color{beforeColour, modeColour}
	}
	if g.drawing == nil {
		g.addBars(p, shapes, colours)
	} else {
		p.HideAxes()
		p.Add(sketch{Drawing: g.drawing, shapes: g.drawing.Shapes(shapes...), colours: colours})
	}
	tiles, _ := g.tiles()
	p.Draw(tiles.At(c, i%tiles.Cols, i/tiles.Cols))
}

func (g shapeGrid) addBars(p *plot.Plot, shapes [][]float64, colours []color.Color) {
	// So many letters of names, or so many numbers, fit under a panel.
	const mostLetters, mostTicks = 32, 10
	width := 0.7 / float64(len(shapes))
	for s, shape := range shapes {
		sign := math.Copysign(1, dsp.Dot(shape, shapes[0]))
		for c, v := range shape {
			x := float64(c) + 0.65 + float64(s)*width
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{{{X: x}, {X: x, Y: sign * v}, {X: x + width, Y: sign * v}, {X: x + width}}}, Color: colours[s]})
		}
	}
	longest := 0
	for _, name := range g.channels {
		longest = max(longest, len([]rune(name)))
	}
	var ticks plot.ConstantTicks
	for c := 0; c < len(g.channels); c += (len(g.channels) + mostTicks - 1) / mostTicks {
		label := g.channels[c]
		if longest*len(g.channels) > mostLetters {
			label = strconv.Itoa(c + 1)
		}
		ticks = append(ticks, plot.Tick{Value: float64(c + 1), Label: label})
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max, p.X.Tick.Marker = 0.4, float64(len(g.channels))+0.6, -1, 1, ticks
	p.Add(&plotter.Line{XYs: plotter.XYs{{X: p.X.Min}, {X: p.X.Max}}, LineStyle: draw.LineStyle{Color: color.Black, Width: 0.5}})
}

// sketch draws a structure to scale, with shapes on it or else with its sensors, its scale and the causes of a change.
type sketch struct {
	*drawing.Drawing
	shapes  []drawing.Shape
	colours []color.Color
	causes  []alerts.Cause
}

// Plot implements plot.Plotter.
func (s sketch) Plot(c draw.Canvas, p *plot.Plot) {
	room := drawing.Point{0, s.SwingM}
	if s.Upright {
		room = drawing.Point{s.SwingM, 0}
	}
	size, low, high := draw.Crop(c, 20, -20, 6, -6).Size(), s.Bounds.Min, s.Bounds.Max
	scale := min(float64(size.X)/(high[0]-low[0]+2*room[0]), float64(size.Y)/(high[1]-low[1]+2*room[1]))
	at := func(p drawing.Point) vg.Point {
		return c.Center().Add(vg.Point{X: vg.Length(scale * (p[0] - (low[0]+high[0])/2)), Y: vg.Length(scale * (p[1] - (low[1]+high[1])/2))})
	}
	label := p.X.Tick.Label
	s.markCauses(c, label, at)
	outline := draw.LineStyle{Color: color.Gray{Y: 190}, Width: 1}
	if len(s.shapes) == 0 {
		outline = draw.LineStyle{Color: color.Gray{Y: 90}, Width: 1.5}
	}
	for _, line := range s.Lines {
		c.StrokeLines(outline, each(line, at))
	}
	for _, support := range each(s.Supports, at) {
		c.FillPolygon(outline.Color, []vg.Point{support, support.Add(vg.Point{X: -4, Y: -7}), support.Add(vg.Point{X: 4, Y: -7})})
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
	if len(s.shapes) > 0 {
		return
	}
	for _, sensor := range s.Sensors {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: modeColour, Radius: 3, Shape: draw.CircleGlyph{}}, at(sensor.At))
	}
	offset, last := vg.Point{Y: -9}, vg.Point{X: -vg.Inch, Y: -vg.Inch}
	if s.Upright {
		offset, label.XAlign, label.YAlign = vg.Point{X: -5}, draw.XRight, draw.YCenter
	}
	for _, mark := range s.Marks {
		if here := at(mark.At); here.X-last.X > 34 || here.Y-last.Y > 12 {
			c.FillText(label, here.Add(offset), fmt.Sprintf("%.4g m", mark.M))
			last = here
		}
	}
}

func (s sketch) markCauses(c draw.Canvas, label draw.TextStyle, at func(drawing.Point) vg.Point) {
	label.Color, label.XAlign, label.YAlign = placeColour, draw.XCenter, draw.YBottom
	for _, cause := range s.causes {
		region, ok := s.Region(alerts.Place{FromM: cause.FromM, ToM: cause.ToM})
		if !ok {
			continue
		}
		from, to := at(region.Min), at(region.Max)
		where := vg.Point{X: to.X + 40, Y: (from.Y+to.Y)/2 - 5}
		if !s.Upright {
			from.Y, to.Y = from.Y-7, to.Y+7
			where = vg.Point{X: (from.X + to.X) / 2, Y: to.Y + 2}
		}
		if cause.FromM == cause.ToM {
			from, to = from.Sub(vg.Point{X: 4, Y: 4}), to.Add(vg.Point{X: 4, Y: 4})
		}
		shade := placeColour
		shade.A = uint8(40 + 140*cause.Probability)
		c.FillPolygon(shade, []vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}})
		if cause.Probability >= locate.WorthNaming {
			c.FillText(label, where, fmt.Sprintf("%s %.0f%%", cause.Kind, min(99, 100*cause.Probability)))
		}
	}
}

func each[T any](items []T, at func(T) vg.Point) []vg.Point {
	points := make([]vg.Point, len(items))
	for i, item := range items {
		points[i] = at(item)
	}
	return points
}
