package report

import (
	"cmp"
	"html/template"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/inspect/drawing"
	"modald/internal/plot"
	"modald/internal/store"
)

// mostStrips bounds the modes drawn. Those in an alarm come first.
const mostStrips = 8

// pictures are the page's, but for those of single alarms.
type pictures struct {
	Sketch, CoverageBar template.HTML
	// Marked is the alarm whose causes the sketch marks, if there is one.
	Marked *incident
	Strips []template.HTML
	// MeanOf is what a strip's point is the mean of, and zero for single results.
	MeanOf time.Duration
	// Undrawn counts the modes that have no strip, and Shaded holds the spans of drift alarms.
	Undrawn int
	Shaded  []plot.Span
}

func (p *page) drawTrends(st *store.Store, alarms []alerts.Alarm) error {
	trend, err := api.ReadTrend(st, p.Structure, store.Span{From: p.From, To: p.To}, 0)
	if trend.StepSeconds > p.Structure.EverySeconds {
		p.MeanOf = units.Seconds(trend.StepSeconds)
	}
	// No line bridges more than a few missing points.
	timeline := plot.Timeline{Span: plot.Span{From: p.From.In(p.Now.Location()), To: p.To}, Gap: 3 * max(units.Seconds(trend.StepSeconds), p.Interval)}
	named := map[string]bool{}
	for _, a := range alarms {
		if a.Kind == alerts.KindDrift && !a.Start.After(p.To) {
			p.Shaded = append(p.Shaded, timeline.WhileOpen(a))
			for _, m := range a.Modes {
				named[m.ID] = true
			}
		}
	}
	for _, mode := range leading(trend.Modes, named) {
		strip := plot.Strip{Title: "Mode " + p.modeName(mode.ID) + " (Hz)", Alarms: p.Shaded}
		for _, m := range mode.Points {
			strip.Points = append(strip.Points, plot.Point{At: m.Time, Value: m.FrequencyHz, Expected: m.ExpectedHz, Low: m.LowHz, High: m.HighHz})
		}
		p.Strips = append(p.Strips, timeline.Chart(strip))
	}
	p.Undrawn, p.CoverageBar = len(trend.Modes)-len(p.Strips), timeline.Coverage(p.Outages)
	temperature := plot.Strip{Title: "Temperature (°C)", Alarms: p.Shaded}
	for _, r := range trend.Temperature {
		temperature.Points = append(temperature.Points, plot.Point{At: r.Time, Value: r.TemperatureC})
	}
	if len(temperature.Points) > 0 {
		p.Strips = append(p.Strips, timeline.Chart(temperature))
	}
	return err
}

// leading keeps the modes that an alarm names, and then those found most often.
func leading(modes []api.ModeTrend, named map[string]bool) []api.ModeTrend {
	weight := func(m api.ModeTrend) int {
		if named[m.ID] {
			return math.MaxInt
		}
		return len(m.Points)
	}
	kept := slices.SortedStableFunc(slices.Values(modes), func(a, b api.ModeTrend) int { return cmp.Compare(weight(b), weight(a)) })
	kept = kept[:min(len(kept), mostStrips)]
	slices.SortFunc(kept, func(a, b api.ModeTrend) int { return cmp.Compare(a.Points[0].FrequencyHz, b.Points[0].FrequencyHz) })
	return kept
}

// drawStructure marks the causes of the newest alarm that has any. It draws nothing without positions.
func (p *page) drawStructure() {
	d := drawing.New(p.Structure.Channels, p.Structure.Sensors, p.Structure.Model)
	if d == nil {
		return
	}
	var causes []alerts.Cause
	if i := slices.IndexFunc(p.Incidents, func(in incident) bool { return len(d.Regions(in.Causes)) > 0 }); i >= 0 {
		p.Marked, causes = &p.Incidents[i], p.Incidents[i].Causes
	}
	p.Sketch = plot.Structure(d, causes, p.failing())
}
