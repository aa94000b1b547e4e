package plot

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"modald/alerts"
	"modald/internal/base/dsp"
)

const (
	historyWidth, historyPanelHeight = 14 * vg.Inch, 1.9 * vg.Inch
	// historyColumns is the number of steps across a panel in which the expectation is drawn.
	historyColumns = 700
	// wildShare of the points may lie beyond each edge of a panel.
	wildShare = 0.002
)

// History gathers a structure's frequencies and their causes, in order of time, and draws them.
type History struct {
	// The span of X, which is in Unix seconds.
	first, last float64
	modes       map[string]*modeTrace // by id
	causes      []causeTrace
}

type modeTrace struct {
	measured, expected, low, high plotter.XYs
}

type causeTrace struct {
	label  string
	values plotter.XYs
}

// Add takes the modes and the readings of one time.
func (h *History) Add(at time.Time, modes []alerts.Mode, thermometers, conditions []alerts.Reading) {
	x := float64(at.Unix())
	if h.modes == nil {
		h.first, h.modes = x, map[string]*modeTrace{}
	}
	h.last = x
	for _, mode := range modes {
		t := h.modes[mode.ID]
		if t == nil {
			t = new(modeTrace)
			h.modes[mode.ID] = t
		}
		t.measured = append(t.measured, plotter.XY{X: x, Y: mode.FrequencyHz})
		if e := mode.Expected; e != nil {
			t.expected = append(t.expected, plotter.XY{X: x, Y: e.FrequencyHz})
			t.low, t.high = append(t.low, plotter.XY{X: x, Y: e.LowHz}), append(t.high, plotter.XY{X: x, Y: e.HighHz})
		}
	}
	for _, r := range thermometers {
		h.addCause("°C", plotter.XY{X: x, Y: r.Value})
	}
	for _, r := range conditions {
		h.addCause(r.Name, plotter.XY{X: x, Y: r.Value})
	}
}

func (h *History) addCause(label string, point plotter.XY) {
	at := slices.IndexFunc(h.causes, func(c causeTrace) bool { return c.label == label })
	if at < 0 {
		at, h.causes = len(h.causes), append(h.causes, causeTrace{label: label})
	}
	h.causes[at].values = append(h.causes[at].values, point)
}

// Write draws a panel for each mode of the baseline, one for the temperature and
// one for each condition, on one axis of time. names adds to the ids of some modes.
func (h *History) Write(path, structure string, baseline alerts.Baseline, alarms []alerts.Alarm, names map[string]string) error {
	var panels [][]*plot.Plot
	for _, mode := range baseline.Modes {
		if t := h.modes[mode.ID]; t != nil {
			label := mode.ID
			if name := names[mode.ID]; name != "" {
				label += " (" + name + ")"
			}
			panels = append(panels, []*plot.Plot{h.modePanel(label+", Hz", t, h.shades(mode.ID, baseline.ArmsAt, alarms))})
		}
	}
	if len(panels) == 0 {
		return errors.New("the history holds no frequency to plot")
	}
	panels[0][0].Title.Text = structure + ": measured (dots) and expected (line and band). Grey: learning. Red: an alarm that names the mode."
	for _, cause := range h.causes {
		panels = append(panels, []*plot.Plot{h.panel(cause.label, cause.values, timeDots(cause.values))})
	}
	image := vgimg.New(historyWidth, vg.Length(len(panels))*historyPanelHeight+vg.Inch/2)
	const pad = vg.Inch / 10
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, canvases := range plot.Align(panels, tiles, draw.New(image)) {
		panels[i][0].Draw(canvases[0])
	}
	return writePNG(path, image)
}

// shades marks the time of learning, and of the alarms that name a mode.
func (h *History) shades(id string, armed time.Time, alarms []alerts.Alarm) []plot.Plotter {
	shades := []plot.Plotter{timeShade{h.first, float64(armed.Unix()), color.Gray{Y: 238}}}
	for _, a := range alarms {
		if slices.ContainsFunc(a.Modes, func(c alerts.ModeChange) bool { return c.ID == id }) {
			shade := timeShade{float64(a.Start.Unix()), h.last, color.NRGBA{R: 220, G: 40, B: 30, A: 60}}
			if a.End != nil {
				shade.to = float64(a.End.Unix())
			}
			shades = append(shades, shade)
		}
	}
	return shades
}

func (h *History) modePanel(label string, t *modeTrace, layers []plot.Plotter) *plot.Plot {
	step := (h.last - h.first) / historyColumns
	if low, high := thinned(t.low, step), thinned(t.high, step); len(low) > 1 {
		slices.Reverse(high)
		layers = append(layers, &plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: color.NRGBA{R: 60, G: 130, B: 220, A: 60}})
	}
	line := &plotter.Line{XYs: thinned(t.expected, step), LineStyle: draw.LineStyle{Color: color.NRGBA{G: 80, B: 200, A: 255}, Width: 1}}
	return h.panel(label, append(slices.Clone(t.measured), t.expected...), append(layers, timeDots(t.measured), line)...)
}

// panel stacks layers over a range that holds all but the wildest of the points.
func (h *History) panel(label string, points plotter.XYs, layers ...plot.Plotter) *plot.Plot {
	p := plot.New()
	p.Add(layers...)
	p.Y.Label.Text, p.Y.Tick.Marker = label, plot.TickerFunc(exactTicks)
	p.X.Min, p.X.Max = h.first, h.last
	p.X.Tick.Marker = plot.TickerFunc(dateTicks)
	values := make([]float64, len(points))
	for i, point := range points {
		values[i] = point.Y
	}
	low, high := dsp.QuantileInPlace(values, wildShare), dsp.QuantileInPlace(values, 1-wildShare)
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
		thin = append(thin, plotter.XY{X: (from + points[i-1].X) / 2, Y: dsp.Median(values)})
	}
	return thin
}

func timeDots(points plotter.XYs) plot.Plotter {
	radius := vg.Length(0.5)
	if len(points) < 2*historyColumns {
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
