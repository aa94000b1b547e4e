package plot

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/identify"
)

// depthDB is how far below its peak a spectrum is shown. A filter's stop band would otherwise flatten the rest.
const depthDB = 100

// spectrumPanel returns empty axes for the whole of a spectrum.
func spectrumPanel(title string, result identify.Result) *plot.Plot {
	curve := decibels(result.Spectrum)
	axis := frequencyAxis{kneeHz: curve[len(curve)-1].X / 100}
	if len(result.Modes) > 0 {
		axis.kneeHz = result.Modes[0].FrequencyHz / 3
	}
	p := axes(title, "Frequency, Hz", "Spectral density of all channels, dB")
	p.X.Scale, p.X.Tick.Marker, p.X.Min = axis, axis, 0
	p.Legend.Top, p.Legend.Left = true, true
	return p
}

// decibels returns the whole of a spectrum. One with nothing in it gives a flat line, which axes can be drawn for.
func decibels(spectrum identify.Spectrum) (curve plotter.XYs) {
	floor := math.Pow(10, -depthDB/10)*slices.Max(append([]float64{0}, spectrum.Density...)) + math.SmallestNonzeroFloat64
	for i, hz := range spectrum.FrequencyHz {
		if hz > 0 {
			curve = append(curve, plotter.XY{X: hz, Y: 10 * math.Log10(max(floor, spectrum.Density[i]))})
		}
	}
	if len(curve) < 2 {
		return plotter.XYs{{X: 1}, {X: 10}}
	}
	return curve
}

// above returns the point just above the highest of the bands around a frequency.
func above(curve plotter.XYs, hz float64) plotter.XY {
	i, top := sort.Search(len(curve)-1, func(i int) bool { return curve[i].X >= hz }), math.Inf(-1)
	for _, point := range curve[max(0, i-1):min(len(curve), i+2)] {
		top = max(top, point.Y)
	}
	return plotter.XY{X: hz, Y: top + 1.5}
}

// frequencyAxis is logarithmic above its knee and linear below, so that it starts
// at 0 Hz without giving most of its length to the decades under the lowest mode.
type frequencyAxis struct{ kneeHz float64 }

// Normalize implements plot.Normalizer.
func (a frequencyAxis) Normalize(_, highHz, hz float64) float64 {
	return math.Asinh(hz/a.kneeHz) / math.Asinh(highHz/a.kneeHz)
}

// Ticks labels 0, and 1, 2 and 5 in each decade from below the knee.
func (a frequencyAxis) Ticks(_, highHz float64) []plot.Tick {
	ticks := []plot.Tick{{Label: "0"}}
	for decade := math.Pow(10, math.Floor(math.Log10(a.kneeHz/3))); decade <= highHz; decade *= 10 {
		for _, step := range []float64{1, 2, 5} {
			if hz := step * decade; hz >= a.kneeHz/3 && hz <= highHz {
				ticks = append(ticks, plot.Tick{Value: hz, Label: fmt.Sprintf("%.4g", hz)})
			}
		}
	}
	return ticks
}

// peakLabels numbers peaks, given by rising frequency, in a row along the top with a leader to each.
type peakLabels plotter.XYs

// spectrumTier makes room for the labels above the curves that p has.
func spectrumTier(p *plot.Plot, peaks plotter.XYs) tier {
	p.Y.Max += 0.2 * (p.Y.Max - p.Y.Min)
	p.Add(peakLabels(peaks))
	return tier{1, 4.5 * vg.Inch, []panel{p}}
}

// Plot implements plot.Plotter.
func (l peakLabels) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	style := p.X.Tick.Label
	style.XAlign, style.YAlign, style.Color = draw.XCenter, draw.YTop, modeColour
	wanted, pitch := make([]vg.Length, len(l)), vg.Length(0)
	for i, peak := range l {
		wanted[i], pitch = toX(peak.X), max(pitch, style.Width(strconv.Itoa(i+1))+4)
	}
	if room := (c.Max.X - c.Min.X) / vg.Length(len(wanted)+1); room < pitch {
		style.Font.Size, pitch = style.Font.Size*room/pitch, room
	}
	foot := c.Max.Y - style.Height("0") - 1
	for i, x := range spread(wanted, pitch, c.Min.X+pitch/2, c.Max.X-pitch/2) {
		c.FillText(style, vg.Point{X: x, Y: c.Max.Y}, strconv.Itoa(i+1))
		c.StrokeLines(draw.LineStyle{Color: color.Gray{Y: 170}, Width: 0.5},
			[]vg.Point{{X: x, Y: foot}, {X: wanted[i], Y: foot - 18}, {X: wanted[i], Y: toY(l[i].Y) + 4}})
	}
}

// spread moves rising positions until they are a pitch apart and within bounds. Less i pitches, the ith must not
// fall below the one before. So it goes halfway between the highest before it and the lowest after it, which keeps the longest move short.
func spread(wanted []vg.Length, pitch, low, high vg.Length) (placed []vg.Length) {
	starts := make([]vg.Length, len(wanted))
	for i, x := range wanted {
		starts[i] = min(max(x-vg.Length(i)*pitch, low), high-vg.Length(len(wanted)-1)*pitch)
	}
	for i := range starts {
		placed = append(placed, (slices.Max(starts[:i+1])+slices.Min(starts[i:]))/2+vg.Length(i)*pitch)
	}
	return placed
}
