package main

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"math"
	"os"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"modald/alerts"
)

const (
	backtestWidth, backtestPanelHeight = 14 * vg.Inch, 1.9 * vg.Inch
	// backtestColumns is the number of steps across a panel in which the expectation is drawn.
	backtestColumns = 700
)

// modeTrace is one mode's history, with Unix seconds for X.
type modeTrace struct {
	measured, expected, low, high plotter.XYs
}

func (b *backtest) trace(at time.Time, modes []alerts.Mode) {
	x := float64(at.Unix())
	for _, mode := range modes {
		t := b.traces[mode.ID]
		if t == nil {
			t = new(modeTrace)
			b.traces[mode.ID] = t
		}
		t.measured = append(t.measured, plotter.XY{X: x, Y: mode.FrequencyHz})
		if e := mode.Expected; e != nil {
			t.expected = append(t.expected, plotter.XY{X: x, Y: e.FrequencyHz})
			t.low, t.high = append(t.low, plotter.XY{X: x, Y: e.LowHz}), append(t.high, plotter.XY{X: x, Y: e.HighHz})
		}
	}
}

// draw writes a panel for each mode, and one for the temperature, on one axis of time.
func (b *backtest) draw(path string) error {
	var panels [][]*plot.Plot
	for _, mode := range b.Baseline.Modes {
		if t := b.traces[mode.ID]; t != nil {
			panels = append(panels, []*plot.Plot{b.modePanel(mode.ID, t)})
		}
	}
	if len(panels) == 0 {
		return errors.New("the history holds no frequency to plot")
	}
	panels[0][0].Title.Text = b.config.Structure + ": measured (dots) and expected (line and band). Grey: learning. Red: an alarm that names the mode."
	var temperature plotter.XYs
	for _, row := range b.history.Rows {
		if b.history.HasTemperature && math.Abs(row.TemperatureC) < 1000 {
			temperature = append(temperature, plotter.XY{X: float64(row.Time.Unix()), Y: row.TemperatureC})
		}
	}
	if len(temperature) > 0 {
		panels = append(panels, []*plot.Plot{b.panel("°C", temperature, timeDots(temperature))})
	}
	image := vgimg.New(backtestWidth, vg.Length(len(panels))*backtestPanelHeight+vg.Inch/2)
	const pad = vg.Inch / 10
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, canvases := range plot.Align(panels, tiles, draw.New(image)) {
		panels[i][0].Draw(canvases[0])
	}
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	if err := os.WriteFile(path, png.Bytes(), 0o666); err != nil {
		return fmt.Errorf("writing the plot: %w", err)
	}
	return nil
}

func (b *backtest) modePanel(id string, t *modeTrace) *plot.Plot {
	first, last := b.span()
	layers := []plot.Plotter{timeShade{first, float64(b.config.LearnUntil.Unix()), color.Gray{Y: 238}}}
	for _, a := range b.Alarms {
		if slices.ContainsFunc(a.Modes, func(c alerts.ModeChange) bool { return c.ID == id }) {
			shade := timeShade{float64(a.Start.Unix()), last, color.NRGBA{R: 220, G: 40, B: 30, A: 60}}
			if a.End != nil {
				shade.to = float64(a.End.Unix())
			}
			layers = append(layers, shade)
		}
	}
	step := (last - first) / backtestColumns
	if low, high := thinned(t.low, step), thinned(t.high, step); len(low) > 1 {
		slices.Reverse(high)
		layers = append(layers, &plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: color.NRGBA{R: 60, G: 130, B: 220, A: 60}})
	}
	line := &plotter.Line{XYs: thinned(t.expected, step), LineStyle: draw.LineStyle{Color: color.NRGBA{G: 80, B: 200, A: 255}, Width: 1}}
	label := id
	if b.history.Modes != nil {
		label += " (" + b.column(id) + ")"
	}
	return b.panel(label+", Hz", append(slices.Clone(t.measured), t.expected...), append(layers, timeDots(t.measured), line)...)
}

func (b *backtest) span() (first, last float64) {
	rows := b.history.Rows
	return float64(rows[0].Time.Unix()), float64(rows[len(rows)-1].Time.Unix())
}

// panel stacks layers over a range that holds all but the wildest of the points.
func (b *backtest) panel(label string, points plotter.XYs, layers ...plot.Plotter) *plot.Plot {
	p := plot.New()
	p.Add(layers...)
	p.Y.Label.Text, p.Y.Tick.Marker = label, plot.TickerFunc(exactTicks)
	p.X.Min, p.X.Max = b.span()
	p.X.Tick.Marker = plot.TickerFunc(dateTicks)
	values := make([]float64, len(points))
	for i, point := range points {
		values[i] = point.Y
	}
	slices.Sort(values)
	low, high := values[len(values)/500], values[len(values)-1-len(values)/500]
	margin := max(0.15*(high-low), 0.002*math.Abs(high), 1e-6)
	p.Y.Min, p.Y.Max = low-margin, high+margin
	return p
}

// exactTicks are the default ticks with labels that keep every digit which tells them apart.
func exactTicks(from, to float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(from, to)
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = fmt.Sprintf("%.6g", tick.Value)
		}
	}
	return ticks
}

// dateTicks marks Unix seconds at whole days, or for a short history at whole hours.
func dateTicks(from, to float64) []plot.Tick {
	const most = 8
	unit, layout := 24*3600.0, time.DateOnly
	if to-from < most*unit/2 {
		unit, layout = 3600, "2006-01-02 15:04"
	}
	step := unit * max(1, math.Ceil((to-from)/most/unit))
	var ticks []plot.Tick
	for at := unit * math.Ceil((from+step/4)/unit); at < to-step/4; at += step {
		ticks = append(ticks, plot.Tick{Value: at, Label: time.Unix(int64(at), 0).UTC().Format(layout)})
	}
	return ticks
}

// thinned reduces the points of each step of X to their median.
func thinned(points plotter.XYs, step float64) plotter.XYs {
	var thin plotter.XYs
	for i := 0; i < len(points); {
		var values []float64
		from := points[i].X
		for ; i < len(points) && points[i].X <= from+step; i++ {
			values = append(values, points[i].Y)
		}
		slices.Sort(values)
		thin = append(thin, plotter.XY{X: (from + points[i-1].X) / 2, Y: values[len(values)/2]})
	}
	return thin
}

func timeDots(points plotter.XYs) plot.Plotter {
	radius := vg.Length(0.5)
	if len(points) < 2*backtestColumns {
		radius = 1.2
	}
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: color.NRGBA{A: 130}, Radius: radius, Shape: draw.BoxGlyph{}}}
}

// timeShade colours the whole height of a panel between two times.
type timeShade struct {
	from, to float64
	color    color.Color
}

func (s timeShade) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	left := x(s.from)
	right := max(min(x(s.to), c.Max.X), left+2)
	c.FillPolygon(s.color, []vg.Point{{X: left, Y: c.Min.Y}, {X: right, Y: c.Min.Y}, {X: right, Y: c.Max.Y}, {X: left, Y: c.Max.Y}})
}
