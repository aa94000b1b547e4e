package plot

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/internal/base/dsp"
	"modald/internal/inspect/drawing"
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
	colours := []color.Color{modeColour}
	if len(shapes) == 2 {
		colours = []color.Color{beforeColour, modeColour}
	}
	var p *plot.Plot
	if g.drawing == nil {
		p = g.bars(title, shapes, colours)
	} else {
		p = sketch{Drawing: g.drawing, shapes: g.drawing.Shapes(shapes...), colours: colours}.panel(title)
	}
	tiles, _ := g.tiles()
	p.Draw(tiles.At(c, i%tiles.Cols, i/tiles.Cols))
}

func (g shapeGrid) bars(title string, shapes [][]float64, colours []color.Color) *plot.Plot {
	// So many letters of names, or so many numbers, fit under a panel.
	const mostLetters, mostTicks = 32, 10
	p, width := axes(title, "", ""), 0.7/float64(len(shapes))
	for s, shape := range shapes {
		sign := math.Copysign(1, dsp.Dot(shape, shapes[0]))
		for c, v := range shape {
			x := float64(c) + 0.65 + float64(s)*width
			p.Add(box(plotter.XY{X: x}, plotter.XY{X: x + width, Y: sign * v}, colours[s]))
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
	p.Add(line(plotter.XYs{{X: p.X.Min}, {X: p.X.Max}}, color.Black, 0.5))
	return p
}
