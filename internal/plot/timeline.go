package plot

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"modald/internal/base/dsp"
)

const (
	// columns is the number of steps across a strip in which the expectation is drawn.
	columns = 700
	// wildShare of a strip's dots may lie beyond each of its edges.
	wildShare = 0.002
)

// Span is a stretch of time.
type Span struct{ From, To time.Time }

// Length is the time from its start to its end.
func (s Span) Length() time.Duration { return s.To.Sub(s.From) }

// Timeline is an axis of time that strips share. Its ticks are in the zone of From.
type Timeline struct {
	Span
	// Gap is the longest time that a line bridges. If it is zero, what was measured is drawn as dots.
	Gap time.Duration
}

// Strip is one figure over time, with the times of learning and of alarms shaded.
type Strip struct {
	Title            string
	Points           []Point
	Learning, Alarms []Span
}

// Point is a measured value, and the band that was expected of it, which is zero if none was.
type Point struct {
	At                         time.Time
	Value, Expected, Low, High float64
}

// Chart draws a strip for a page.
func (t Timeline) Chart(s Strip) template.HTML {
	return svg(s.Title, pageWidth, 1.7*vg.Inch, t.panel(s))
}

// Coverage draws a bar for a page, which is black in the spans that were lost.
func (t Timeline) Coverage(lost []Span) template.HTML {
	p := plot.New()
	p.HideY()
	p.Add(shade{[]Span{t.Span}, faded(modeColour, 0.5)}, shade{lost, color.Black})
	return svg("When the structure was monitored", pageWidth, 0.65*vg.Inch, timePanel{t, p})
}

func (t Timeline) panel(s Strip) panel {
	p := axes(s.Title, "", "")
	p.Add(shade{s.Learning, faded(beforeColour, 0.15)}, shade{s.Alarms, faded(harmonicColour, 0.25)})
	// Every band is in view of a line, but the wide ones of the first days would flatten years of dots.
	var inView []float64
	expected := slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool { return p.Expected == 0 })
	for _, run := range t.runs(expected) {
		low, high := t.thinned(run, func(p Point) float64 { return p.Low }), t.thinned(run, func(p Point) float64 { return p.High })
		slices.Reverse(high)
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: color.NRGBA{R: 20, G: 115, B: 63, A: 50}})
	}
	for _, run := range t.runs(s.Points) {
		var measured plotter.XYs
		for _, point := range run {
			measured, inView = append(measured, plotter.XY{X: seconds(point.At), Y: point.Value}), append(inView, point.Value)
		}
		if t.Gap > 0 && len(measured) > 1 {
			p.Add(line(measured, modeColour, 1.1))
		} else {
			p.Add(dots(measured, faded(modeColour, 0.7), vg.Length(min(1.2, max(0.5, 2*columns/float64(len(measured))))), draw.BoxGlyph{}))
		}
	}
	for _, run := range t.runs(expected) {
		p.Add(line(t.thinned(run, func(p Point) float64 { return p.Expected }), color.Black, 0.6))
	}
	low, high := p.Y.Min, p.Y.Max
	if t.Gap == 0 {
		for _, point := range expected {
			inView = append(inView, point.Expected)
		}
		low, high = dsp.QuantileInPlace(inView, wildShare), dsp.QuantileInPlace(inView, 1-wildShare)
	}
	// A range under 1% would make noise look like news.
	half := max(0.6*(high-low), 0.005*math.Abs(high), 1e-6)
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker = (low+high)/2-half, (low+high)/2+half, plot.TickerFunc(exactTicks)
	return timePanel{t, p}
}

// timePanel starts its axis of time at the same place as any other, whatever its labels take.
type timePanel struct {
	Timeline
	*plot.Plot
}

// Draw implements panel.
func (p timePanel) Draw(c draw.Canvas) {
	const left = 0.7 * vg.Inch
	p.X.Min, p.X.Max, p.X.Tick.Marker = seconds(p.From), seconds(p.To), p.ticks()
	p.Plot.Draw(draw.Crop(c, left-(p.DataCanvas(c).Min.X-c.Min.X), 0, 0, 0))
}

func seconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }

// runs parts points at each gap.
func (t Timeline) runs(points []Point) (runs [][]Point) {
	start := 0
	for i := range points {
		if i+1 == len(points) || t.Gap > 0 && points[i+1].At.Sub(points[i].At) > t.Gap {
			runs, start = append(runs, points[start:i+1]), i+1
		}
	}
	return runs
}

// thinned reduces the points of each column to their median.
func (t Timeline) thinned(points []Point, value func(Point) float64) (thin plotter.XYs) {
	for i := 0; i < len(points); {
		var values []float64
		from := points[i].At
		for ; i < len(points) && points[i].At.Sub(from) <= max(0, t.Length()/columns); i++ {
			values = append(values, value(points[i]))
		}
		thin = append(thin, plotter.XY{X: (seconds(from) + seconds(points[i-1].At)) / 2, Y: dsp.Median(values)})
	}
	return thin
}

// exactTicks are the default ticks with labels that keep every digit which tells them apart.
func exactTicks(from, to float64) []plot.Tick {
	ticks := slices.DeleteFunc(plot.DefaultTicks{}.Ticks(from, to), plot.Tick.IsMinor)
	for i, tick := range ticks {
		ticks[i].Label = fmt.Sprintf("%.6g", tick.Value)
	}
	return ticks
}

// ticks returns up to eight, on round seconds, minutes, hours, days or months.
func (t Timeline) ticks() (ticks plot.ConstantTicks) {
	const most, minute, hour, day, month = 8, 60, 3600, 86400, 730 * 3600
	least := t.Length() / most
	steps := []int{15, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 5 * day, 7 * day, 14 * day}
	step := slices.IndexFunc(steps, func(s int) bool { return float64(s) >= least.Seconds() })
	y, m, d := t.From.Date()
	for i := 0; ; i++ {
		at, format := time.Date(y, m+time.Month(i*int(math.Ceil(least.Seconds()/month))), 1, 0, 0, 0, 0, t.From.Location()), "Jan 2006"
		if step >= 0 {
			if at, format = time.Date(y, m, d, 0, 0, i*steps[step], 0, t.From.Location()), "2 Jan 2006"; steps[step] < minute {
				format = "15:04:05"
			} else if at.Hour()+at.Minute() != 0 {
				format = "15:04"
			}
		}
		// A label at either end would push the axis in.
		if at.After(t.To.Add(-least / 2)) {
			return ticks
		}
		if at.After(t.From.Add(least / 2)) {
			ticks = append(ticks, plot.Tick{Value: seconds(at), Label: at.Format(format)})
		}
	}
}

// shade colours the whole height of a panel in some spans, however short.
type shade struct {
	spans  []Span
	colour color.Color
}

// Plot implements plot.Plotter. It joins spans that touch, so that a page's size does not grow with their number.
func (s shade) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	var joined []vg.Rectangle
	for _, span := range slices.SortedFunc(slices.Values(s.spans), func(a, b Span) int { return a.From.Compare(b.From) }) {
		r := c.Rectangle
		r.Min.X = max(r.Min.X, x(seconds(span.From)))
		r.Max.X = max(min(r.Max.X, x(seconds(span.To))), r.Min.X+1)
		if last := len(joined) - 1; last >= 0 && joined[last].Max.X >= r.Min.X {
			joined[last].Max.X = max(joined[last].Max.X, r.Max.X)
		} else {
			joined = append(joined, r)
		}
	}
	c.SetColor(s.colour)
	for _, r := range joined {
		c.Fill(r.Path())
	}
}
