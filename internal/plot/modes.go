package plot

import (
	"fmt"
	"image/color"
	"strconv"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"modald/identify"
	"modald/internal/inspect/drawing"
)

const (
	sheetWidth     = 13 * vg.Inch
	spectrumHeight = 4.5 * vg.Inch
	margin         = vg.Inch / 8
)

var (
	modeColour     = color.NRGBA{G: 90, B: 200, A: 255}
	beforeColour   = color.NRGBA{R: 130, G: 130, B: 130, A: 255}
	harmonicColour = color.NRGBA{R: 210, G: 100, A: 255}
	placeColour    = color.NRGBA{R: 192, G: 34, B: 44, A: 255}
)

// Modes writes a record's spectrum, with its modes and harmonics marked, above a panel for each
// shape. With a drawing, which may be nil, the shapes are drawn on the structure.
func Modes(path, title string, channels []string, result identify.Result, structure *drawing.Drawing) error {
	grid := shapeGrid{channels, structure, len(result.Modes)}
	_, gridHeight := grid.tiles()
	image := vgimg.New(sheetWidth, spectrumHeight+gridHeight)
	sheet := draw.New(image)

	p, curve := spectrumPanel(title, result), decibels(result.Spectrum)
	p.Add(&plotter.Line{XYs: curve, LineStyle: draw.LineStyle{Color: color.Gray{Y: 70}, Width: 0.8}})
	var labels peakLabels
	var clear, guided, harmonics plotter.XYs
	for i, mode := range result.Modes {
		peak := above(curve, mode.FrequencyHz)
		labels.peaks, labels.labels = append(labels.peaks, peak), append(labels.labels, strconv.Itoa(i+1))
		if mode.Guided {
			guided = append(guided, peak)
		} else {
			clear = append(clear, peak)
		}
		grid.draw(draw.Crop(sheet, 0, 0, 0, -spectrumHeight), i,
			fmt.Sprintf("%d: %.4g Hz, damping %.2g%%", i+1, mode.FrequencyHz, 100*mode.DampingRatio), mode.Shape)
	}
	for _, harmonic := range result.Harmonics {
		harmonics = append(harmonics, above(curve, harmonic.FrequencyHz))
	}
	mark := func(name string, at plotter.XYs, colour color.Color, glyph draw.GlyphDrawer) {
		if len(at) > 0 {
			marks := &plotter.Scatter{XYs: at, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 3, Shape: glyph}}
			p.Add(marks)
			p.Legend.Add(name, marks)
		}
	}
	mark("mode", clear, modeColour, draw.CircleGlyph{})
	mark("faint mode", guided, modeColour, draw.RingGlyph{})
	mark("harmonic", harmonics, harmonicColour, draw.CrossGlyph{})
	labels.addTo(p)
	p.Draw(draw.Crop(sheet, margin, -margin, gridHeight+margin, -margin))
	return writePNG(path, image)
}
