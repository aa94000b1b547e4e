package plot

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"modald/identify"
	"modald/internal/inspect/drawing"
)

// Modes writes a record's spectrum, with its modes and harmonics marked, above a panel for each
// shape. With a drawing, which may be nil, the shapes are drawn on the structure.
func Modes(path, title string, channels []string, result identify.Result, structure *drawing.Drawing) error {
	p, curve := spectrumPanel(title, result), decibels(result.Spectrum)
	p.Add(line(curve, color.Gray{Y: 70}, 0.8))
	var peaks, clear, guided, harmonics plotter.XYs
	shapes := shapeTier(structure)
	for i, mode := range result.Modes {
		if peaks = append(peaks, above(curve, mode.FrequencyHz)); mode.Guided {
			guided = append(guided, peaks[i])
		} else {
			clear = append(clear, peaks[i])
		}
		heading := fmt.Sprintf("%d: %.4g Hz, damping %.2g%%", i+1, mode.FrequencyHz, 100*mode.DampingRatio)
		shapes.panels = append(shapes.panels, shapePanel(heading, channels, structure, mode.Shape))
	}
	for _, harmonic := range result.Harmonics {
		harmonics = append(harmonics, above(curve, harmonic.FrequencyHz))
	}
	mark := func(name string, marks *plotter.Scatter) {
		if len(marks.XYs) > 0 {
			p.Add(marks)
			p.Legend.Add(name, marks)
		}
	}
	mark("mode", dots(clear, modeColour, 3, draw.CircleGlyph{}))
	mark("faint mode", dots(guided, modeColour, 3, draw.RingGlyph{}))
	mark("harmonic", dots(harmonics, harmonicColour, 3, draw.CrossGlyph{}))
	return writePNG(path, spectrumTier(p, peaks), shapes)
}
