package plot

import (
	"errors"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/alerts"
)

// Quantities writes a panel for each quantity, and for each direction of storey drift. floorsM holds the floors' heights, from 0.
func Quantities(path, title string, quantities []alerts.Quantity, floorsM []float64) error {
	var panels []panel
	for _, p := range driftPanels(quantities, floorsM, 0, 0) {
		panels = append(panels, p)
	}
	for i, q := range quantities {
		if q.Name != alerts.StoreyDrift && (i == 0 || q.Name != quantities[i-1].Name) {
			panels = append(panels, quantityPanel(title, slices.DeleteFunc(slices.Clone(quantities), func(other alerts.Quantity) bool { return other.Name != q.Name })))
		}
	}
	if len(panels) == 0 {
		return errors.New("there is no quantity to plot")
	}
	return writePNG(path, tier{min(2, len(panels)), 4 * vg.Inch, panels})
}

// Drifts draws the storey drifts among some quantities for a page, with their limits in percent, which are 0 if there is none.
func Drifts(quantities []alerts.Quantity, floorsM []float64, warning, critical float64) (charts []template.HTML) {
	for _, p := range driftPanels(quantities, floorsM, warning, critical) {
		charts = append(charts, svg(p.Title.Text, pageWidth/2, 3.2*vg.Inch, p))
	}
	return charts
}

// quantityPanel stacks the subjects from the bottom up.
func quantityPanel(title string, quantities []alerts.Quantity) *plot.Plot {
	p := axes(title, string(quantities[0].Name)+", ± two standard deviations", "")
	bars := &plotter.XErrorBars{LineStyle: draw.LineStyle{Color: modeColour, Width: 1}, CapWidth: 6}
	for i, q := range quantities {
		low := 2 * q.SD
		if q.Name != alerts.Tilt {
			low = min(low, q.Value)
		}
		bars.XYs, bars.XErrors = append(bars.XYs, plotter.XY{X: q.Value, Y: float64(i + 1)}), append(bars.XErrors, struct{ Low, High float64 }{low, 2 * q.SD})
	}
	ticks := counted(len(quantities), mostErrorBarTicks, func(place int) string { return quantities[place-1].Subject })
	p.Add(bars, dots(bars.XYs, modeColour, 3, draw.CircleGlyph{}))
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max, p.Y.Tick.Marker = min(0, p.X.Min), max(0, 1.05*p.X.Max), 0.5, p.Y.Max+0.5, ticks
	return p
}

// driftPanels draws each storey's drift against height, and lighter its bound, for each direction that has any.
func driftPanels(quantities []alerts.Quantity, floorsM []float64, warning, critical float64) (panels []*plot.Plot) {
	widest := max(warning, 0.01)
	for _, direction := range []string{"x", "y"} {
		p := axes("Storey drift along "+direction, "Peak, and lighter its upper bound (%)", "Height (m)")
		for _, q := range quantities {
			if storey, err := strconv.Atoi(strings.TrimSuffix(q.Subject, direction)); q.Name == alerts.StoreyDrift && err == nil && 0 < storey && storey < len(floorsM) {
				foot, topM := plotter.XY{Y: floorsM[storey-1]}, floorsM[storey]
				p.Add(box(foot, plotter.XY{X: q.Value + 2*q.SD, Y: topM}, faded(modeColour, 0.25)), box(foot, plotter.XY{X: q.Value, Y: topM}, modeColour))
			}
		}
		if p.X.Min <= p.X.Max {
			panels, widest = append(panels, p), max(widest, p.X.Max)
		}
	}
	for _, p := range panels {
		roofM := slices.Max(floorsM)
		for i, percent := range []float64{warning, critical} {
			if percent > 0 && percent < 1.1*widest {
				limit, style := line(plotter.XYs{{X: percent, Y: roofM}, {X: percent}}, placeColour, 1), p.X.Tick.Label
				limit.Dashes, style.Color, style.XAlign = []vg.Length{4, 3}, placeColour, draw.XRight
				p.Add(limit, &plotter.Labels{XYs: limit.XYs[:1], Labels: []string{"warning", "critical"}[i:][:1], TextStyle: []draw.TextStyle{style}, Offset: vg.Point{X: -3}})
			}
		}
		p.X.Max, p.Y.Min, p.Y.Max = 1.1*widest, 0, roofM
	}
	return panels
}
