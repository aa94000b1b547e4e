package plot

import (
	"fmt"
	"image/color"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/internal/inspect/compare"
	"modald/internal/inspect/drawing"
)

// Comparison writes both spectra, each mode's change with its error bar, and its shape before and after.
// With a drawing, which may be nil, it also marks the causes on the structure.
func Comparison(path string, c compare.Comparison, before, after compare.Recording, structure *drawing.Drawing) error {
	p, curve := spectrumPanel("", before.Result), decibels(before.Spectrum)
	was, is := line(curve, beforeColour, 0.8), line(decibels(after.Spectrum), modeColour, 0.8)
	p.Add(was, is)
	p.Legend.Add("before: "+before.Name, was)
	p.Legend.Add("after: "+after.Name, is)
	var peaks plotter.XYs
	changes, shapes := tier{1, 3 * vg.Inch, []panel{changesPanel(c.Modes)}}, shapeTier(structure)
	for i, mode := range c.Modes {
		peaks = append(peaks, above(curve, mode.BeforeHz))
		heading := fmt.Sprintf("%d: %.4g Hz, %+.2f%%, MAC %.3f", i+1, mode.BeforeHz, mode.ChangePercent, mode.MAC)
		shapes.panels = append(shapes.panels, shapePanel(heading, c.Channels, structure, mode.BeforeShape, mode.AfterShape))
	}
	if structure != nil {
		changes.columns, changes.panels = 2, append(changes.panels, sketch{Drawing: structure, causes: c.Causes}.panel(wrap(c.Where, 75)))
		if structure.Upright {
			changes.rowHeight = 5 * vg.Inch
		}
	}
	return writePNG(path, spectrumTier(p, peaks), changes, shapes)
}

func changesPanel(modes []compare.Mode) panel {
	p := axes("Change of frequency, ± two standard deviations", "Mode", "Change, %")
	bars := &plotter.YErrorBars{LineStyle: draw.LineStyle{Color: modeColour, Width: 1}, CapWidth: 6}
	for i, mode := range modes {
		bars.XYs = append(bars.XYs, plotter.XY{X: float64(i + 1), Y: mode.ChangePercent})
		bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{2 * mode.ChangeSDPercent, 2 * mode.ChangeSDPercent})
	}
	p.Add(line(plotter.XYs{{X: 0.5}, {X: float64(len(modes)) + 0.5}}, color.Black, 0.5), bars, dots(bars.XYs, modeColour, 3, draw.CircleGlyph{}))
	p.X.Tick.Marker = counted(len(modes), mostErrorBarTicks, strconv.Itoa)
	return p
}

// wrap breaks text into lines of about so many letters.
func wrap(text string, letters int) string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if n := len(lines) - 1; n >= 0 && len(lines[n])+len(word) < letters {
			lines[n] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}
