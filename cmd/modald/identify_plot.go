package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"modald/identify"
)

const (
	modesPlotWidth = 13 * vg.Inch
	spectrumHeight = 4.5 * vg.Inch
	shapeHeight    = 1.8 * vg.Inch
	shapesPerRow   = 5
	// mostNamedChannels is how many channels' names fit under a shape.
	mostNamedChannels = 8
)

var (
	modeColour     = color.NRGBA{G: 90, B: 200, A: 255}
	harmonicColour = color.NRGBA{R: 210, G: 100, A: 255}
)

// draw writes the spectrum, with the modes and harmonics marked, above a panel for each shape.
func (r *identification) draw(path, name string, spectrum identify.Spectrum) error {
	rows := (len(r.Modes) + shapesPerRow - 1) / shapesPerRow
	image := vgimg.New(modesPlotWidth, spectrumHeight+vg.Length(rows)*shapeHeight)
	const pad = vg.Inch / 8
	page := draw.New(image)
	top, err := r.spectrumPanel(filepath.Base(name), spectrum)
	if err != nil {
		return fmt.Errorf("drawing the spectrum: %w", err)
	}
	top.Draw(draw.Crop(page, pad, -pad, vg.Length(rows)*shapeHeight+pad, -pad))
	tiles := draw.Tiles{Rows: rows, Cols: shapesPerRow, PadX: 2 * pad, PadY: pad, PadLeft: pad, PadRight: pad, PadBottom: pad}
	for i := range r.Modes {
		r.shapePanel(i).Draw(tiles.At(draw.Crop(page, 0, 0, 0, -spectrumHeight), i%shapesPerRow, i/shapesPerRow))
	}
	return writePNG(path, image)
}

func writePNG(path string, image *vgimg.Canvas) error {
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	if err := os.WriteFile(path, png.Bytes(), 0o666); err != nil {
		return fmt.Errorf("writing the plot: %w", err)
	}
	return nil
}

func (r *identification) spectrumPanel(title string, spectrum identify.Spectrum) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, "Frequency, Hz", "Spectral density of all channels, dB"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(frequencyTicks)
	// The view starts below the lowest mode, and not at the lowest bin, which would squeeze them all.
	fromHz := 0.0
	if len(r.Modes) > 0 {
		fromHz = r.Modes[0].FrequencyHz / 4
	}
	var curve plotter.XYs
	floor := 1e-15*slices.Max(spectrum.Density) + math.SmallestNonzeroFloat32
	for i, hz := range spectrum.FrequencyHz {
		if hz >= fromHz {
			curve = append(curve, plotter.XY{X: hz, Y: 10 * math.Log10(spectrum.Density[i]+floor)})
		}
	}
	// A mark sits just above the highest of the bands around it.
	above := func(hz float64) plotter.XY {
		i, top := sort.Search(len(curve)-1, func(i int) bool { return curve[i].X >= hz }), math.Inf(-1)
		for _, point := range curve[max(0, i-1):min(len(curve), i+2)] {
			top = max(top, point.Y)
		}
		return plotter.XY{X: hz, Y: top + 2}
	}
	var modes plotter.XYLabels
	var harmonics plotter.XYs
	for i, mode := range r.Modes {
		modes.XYs, modes.Labels = append(modes.XYs, above(mode.FrequencyHz)), append(modes.Labels, strconv.Itoa(i+1))
	}
	for _, harmonic := range r.Harmonics {
		harmonics = append(harmonics, above(harmonic.FrequencyHz))
	}
	labels, err := plotter.NewLabels(modes)
	if err != nil {
		return nil, err
	}
	labels.Offset = vg.Point{X: -3, Y: 6}
	modeMarks := &plotter.Scatter{XYs: modes.XYs, GlyphStyle: draw.GlyphStyle{Color: modeColour, Radius: 3, Shape: draw.CircleGlyph{}}}
	lineMarks := &plotter.Scatter{XYs: harmonics, GlyphStyle: draw.GlyphStyle{Color: harmonicColour, Radius: 4, Shape: draw.CrossGlyph{}}}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid, &plotter.Line{XYs: curve, LineStyle: draw.LineStyle{Color: color.Gray{Y: 70}, Width: 0.8}}, modeMarks, lineMarks, labels)
	p.Legend.Top = true
	p.Legend.Add("mode", modeMarks)
	p.Legend.Add("harmonic", lineMarks)
	return p, nil
}

// frequencyTicks labels 1, 2 and 5 in each decade.
func frequencyTicks(low, high float64) (ticks []plot.Tick) {
	for decade := math.Pow(10, math.Floor(math.Log10(low))); decade <= high; decade *= 10 {
		for _, step := range []float64{1, 2, 5} {
			if hz := step * decade; hz >= low && hz <= high {
				ticks = append(ticks, plot.Tick{Value: hz, Label: fmt.Sprintf("%.4g", hz)})
			}
		}
	}
	return ticks
}

func (r *identification) shapePanel(i int) *plot.Plot {
	p, mode := plot.New(), r.Modes[i]
	p.Title.Text = fmt.Sprintf("%d: %.4g Hz, damping %.2g%%", i+1, mode.FrequencyHz, 100*mode.DampingRatio)
	var ticks plot.ConstantTicks
	for c, v := range mode.Shape {
		x := float64(c + 1)
		bar := plotter.XYs{{X: x - 0.3}, {X: x - 0.3, Y: v}, {X: x + 0.3, Y: v}, {X: x + 0.3}}
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{bar}, Color: modeColour})
		label := r.Channels[c]
		if len(label)*len(mode.Shape) > 4*mostNamedChannels {
			label = strconv.Itoa(c + 1)
		}
		if c%((len(mode.Shape)+mostNamedChannels+1)/(mostNamedChannels+2)) == 0 {
			ticks = append(ticks, plot.Tick{Value: x, Label: label})
		}
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0.4, float64(len(mode.Shape))+0.6, -1, 1
	p.Add(&plotter.Line{XYs: plotter.XYs{{X: p.X.Min}, {X: p.X.Max}}, LineStyle: draw.LineStyle{Color: color.Black, Width: 0.5}})
	p.X.Tick.Marker = ticks
	return p
}
