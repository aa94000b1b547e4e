package plot

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"modald/internal/base/dsp"
	"modald/internal/inspect/drawing"
)

// shapeTier returns the layout of the shapes' panels.
func shapeTier(structure *drawing.Drawing) tier {
	switch {
	case structure == nil:
		return tier{columns: 5, rowHeight: 1.8 * vg.Inch}
	case structure.Upright:
		return tier{columns: 5, rowHeight: 2.8 * vg.Inch}
	}
	return tier{columns: 3, rowHeight: 1.6 * vg.Inch}
}

// shapePanel draws a mode's shape, or its shapes before and after: on the structure if there is a drawing, and otherwise as a bar for each channel.
func shapePanel(title string, channels []string, structure *drawing.Drawing, shapes ...[]float64) panel {
	colours := []color.Color{beforeColour, modeColour}[2-len(shapes):]
	if structure != nil {
		return sketch{Drawing: structure, shapes: structure.Shapes(shapes...), colours: colours}.panel(title)
	}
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
	label := func(place int) string { return channels[place-1] }
	if slices.ContainsFunc(channels, func(name string) bool { return len([]rune(name))*len(channels) > mostLetters }) {
		label = strconv.Itoa
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max, p.X.Tick.Marker = 0.4, float64(len(channels))+0.6, -1, 1, counted(len(channels), mostTicks, label)
	p.Add(line(plotter.XYs{{X: p.X.Min}, {X: p.X.Max}}, color.Black, 0.5))
	return p
}
