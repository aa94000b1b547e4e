package plot

import (
	"errors"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"modald/alerts"
)

// Quantities writes a panel for each quantity, with a bar of two standard deviations either way.
// Storey drift is drawn against height, with a panel for each direction.
func Quantities(path, title string, quantities []alerts.Quantity, storeysM []float64) error {
	if len(quantities) == 0 {
		return errors.New("there is no quantity to plot")
	}
	var panels []*plot.Plot
	for rest := quantities; len(rest) > 0; {
		count := slices.IndexFunc(rest, func(q alerts.Quantity) bool { return q.Name != rest[0].Name })
		if count < 0 {
			count = len(rest)
		}
		var heightsM []float64
		if rest[0].Name == alerts.StoreyDrift {
			count, heightsM = len(storeysM), storeysM
		}
		panels, rest = append(panels, quantityPanel(title, rest[:count], heightsM)), rest[count:]
	}
	tiles := draw.Tiles{Cols: min(2, len(panels)), Rows: (len(panels) + 1) / 2, PadX: 2 * margin, PadY: 2 * margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin}
	image := vgimg.New(sheetWidth, vg.Length(tiles.Rows)*4*vg.Inch)
	for i, p := range panels {
		p.Draw(tiles.At(draw.New(image), i%2, i/2))
	}
	return writePNG(path, image)
}

// quantityPanel stacks the subjects from the bottom up, evenly or in storeys of the given heights.
func quantityPanel(title string, quantities []alerts.Quantity, heightsM []float64) *plot.Plot {
	const mostTicks = 25
	p := plot.New()
	p.Title.Text, p.X.Label.Text = title, string(quantities[0].Name)+", ± two standard deviations"
	bars := &plotter.XErrorBars{LineStyle: draw.LineStyle{Color: modeColour, Width: 1}, CapWidth: 6}
	var ticks plot.ConstantTicks
	top := 0.0
	for i, q := range quantities {
		height, low := 1.0, 2*q.SD
		if heightsM != nil {
			height = heightsM[i]
		}
		if q.Name != alerts.Tilt {
			low = min(low, q.Value)
		}
		bars.XYs = append(bars.XYs, plotter.XY{X: q.Value, Y: top + height/2})
		bars.XErrors = append(bars.XErrors, struct{ Low, High float64 }{low, 2 * q.SD})
		if i%(1+len(quantities)/mostTicks) == 0 {
			ticks = append(ticks, plot.Tick{Value: top + height/2, Label: q.Subject})
		}
		top += height
	}
	p.Add(lightGrid(), bars, &plotter.Scatter{XYs: bars.XYs, GlyphStyle: draw.GlyphStyle{Color: modeColour, Radius: 3, Shape: draw.CircleGlyph{}}})
	if heightsM != nil {
		p.Y.Label.Text = "Height, m"
		p.Title.Text += ", along " + strings.TrimLeft(quantities[0].Subject, "0123456789")
	} else {
		p.Y.Tick.Marker = ticks
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = min(0, p.X.Min), max(0, 1.05*p.X.Max), 0, top
	return p
}
