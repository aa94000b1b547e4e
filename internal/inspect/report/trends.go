package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/store"
)

// The charts' layout, in the units of their view box. The template has the same figures.
const (
	chartLeft, chartRight = 52.0, 716.0
	stripTop, stripBottom = 20.0, 84.0
	// mostStrips bounds the modes drawn. Those in an alarm come first.
	mostStrips = 8
)

// trends are strips that share one time axis.
type trends struct {
	Strips []strip
	// MeanOf is what a point is the mean of, and zero for single results.
	MeanOf time.Duration
	// Left counts the modes that are not drawn.
	Left            int
	Ticks           []tick
	Alarms, Outages []band
}

// strip holds SVG paths.
type strip struct {
	Title                    string
	Measured, Expected, Band string
	Ticks                    []tick
}

type tick struct {
	At    float64
	Label string
}

type band struct{ X, Width float64 }

// sample is a point of a strip. Its expectation is zero if it has none.
type sample struct {
	at                         time.Time
	value, expected, low, high float64
}

func (p *page) x(t time.Time) float64 {
	along := float64(t.Sub(p.From)) / float64(max(1, p.To.Sub(p.From)))
	return tenth(chartLeft + (chartRight-chartLeft)*min(1, max(0, along)))
}

func tenth(v float64) float64 { return math.Round(10*v) / 10 }

func (p *page) band(from, to time.Time) band {
	return band{p.x(from), max(1, tenth(p.x(to)-p.x(from)))}
}

func (p *page) drawTrends(st *store.Store, alarms []alerts.Alarm) (t trends, err error) {
	trend, err := api.ReadTrend(st, p.Structure, store.Span{From: p.From, To: p.To}, 0)
	if t.Ticks = p.timeTicks(); trend.StepSeconds > p.Structure.EverySeconds {
		t.MeanOf = units.Seconds(trend.StepSeconds)
	}
	named := map[string]bool{}
	for _, a := range alarms {
		if a.Kind == alerts.KindDrift && !a.Start.After(p.To) {
			end := p.To
			if a.End != nil {
				end = *a.End
			}
			t.Alarms = append(t.Alarms, p.band(a.Start, end))
			for _, m := range a.Modes {
				named[m.ID] = true
			}
		}
	}
	for _, o := range p.Outages {
		b := p.band(o.From, o.To)
		if n := len(t.Outages) - 1; n >= 0 && t.Outages[n].X+t.Outages[n].Width >= b.X {
			t.Outages[n].Width = tenth(b.X + b.Width - t.Outages[n].X)
		} else {
			t.Outages = append(t.Outages, b)
		}
	}
	// No line bridges more than a few missing points.
	gap := 3 * max(units.Seconds(trend.StepSeconds), p.Interval)
	for _, mode := range leading(trend.Modes, named) {
		var samples []sample
		for _, m := range mode.Points {
			samples = append(samples, sample{m.Time, m.FrequencyHz, m.ExpectedHz, m.LowHz, m.HighHz})
		}
		t.Strips = append(t.Strips, p.drawStrip("Mode "+p.modeName(mode.ID)+" (Hz)", samples, samples[0].value/100, gap))
	}
	t.Left = len(trend.Modes) - len(t.Strips)
	var temperatures []sample
	for _, r := range trend.Temperature {
		temperatures = append(temperatures, sample{at: r.Time, value: r.TemperatureC})
	}
	if len(temperatures) > 0 {
		t.Strips = append(t.Strips, p.drawStrip("Temperature (°C)", temperatures, 2, gap))
	}
	return t, err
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

func (p *page) drawStrip(title string, samples []sample, leastRange float64, gap time.Duration) strip {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range samples {
		if low, high = min(low, s.value), max(high, s.value); s.expected > 0 {
			low, high = min(low, s.low), max(high, s.high)
		}
	}
	half := max(0.56*(high-low), leastRange/2)
	low, high = (low+high)/2-half, (low+high)/2+half
	y := func(v float64) float64 { return tenth(stripBottom - (stripBottom-stripTop)*(v-low)/(high-low)) }
	trace := func(run []sample, value func(sample) float64) (points []string) {
		for _, s := range run {
			points = append(points, fmt.Sprint(p.x(s.at), " ", y(value(s))))
		}
		return points
	}
	// A line ends in a step of no length, so that a lone point shows as a dot.
	line := func(points []string) string { return "M" + strings.Join(points, "L") + "h0" }
	out := strip{Title: title}
	for _, run := range runs(samples, gap) {
		out.Measured += line(trace(run, func(s sample) float64 { return s.value }))
	}
	for _, run := range runs(slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return s.expected == 0 }), gap) {
		lower := trace(run, func(s sample) float64 { return s.low })
		slices.Reverse(lower)
		out.Band += line(append(trace(run, func(s sample) float64 { return s.high }), lower...)) + "z"
		out.Expected += line(trace(run, func(s sample) float64 { return s.expected }))
	}
	out.Ticks = roundTicks(low, high, y)
	return out
}

func roundTicks(low, high float64, place func(float64) float64) (ticks []tick) {
	for _, t := range (plot.DefaultTicks{}).Ticks(low, high) {
		if !t.IsMinor() {
			ticks = append(ticks, tick{place(t.Value), fmt.Sprintf("%.6g", t.Value)}) // its own label may lack digits
		}
	}
	return ticks
}

func runs(samples []sample, gap time.Duration) (all [][]sample) {
	start := 0
	for i := range samples {
		if i+1 == len(samples) || samples[i+1].at.Sub(samples[i].at) > gap {
			all, start = append(all, samples[start:i+1]), i+1
		}
	}
	return all
}

// timeTicks returns up to eight, on round seconds, minutes, hours, days or months.
func (p *page) timeTicks() (ticks []tick) {
	const most = 8
	from := p.From.In(p.Now.Location())
	hours := p.To.Sub(p.From).Hours() / most
	const minute, hour, day = 60, 3600, 86400
	steps := []int{15, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 5 * day, 7 * day, 14 * day}
	step := slices.IndexFunc(steps, func(seconds int) bool { return float64(seconds) >= hours*hour })
	for i := 0; ; i++ {
		at, format := time.Date(from.Year(), from.Month()+time.Month(i*int(math.Ceil(hours/730))), 1, 0, 0, 0, 0, from.Location()), "Jan 2006"
		if step >= 0 {
			if at, format = time.Date(from.Year(), from.Month(), from.Day(), 0, 0, i*steps[step], 0, from.Location()), "2 Jan"; steps[step] < minute {
				format = "15:04:05"
			} else if at.Hour()+at.Minute() != 0 {
				format = "15:04"
			}
		}
		if at.After(p.To) {
			return ticks
		}
		// The last label must fit on the page.
		if !at.Before(p.From) && p.x(at) < chartRight-20 {
			ticks = append(ticks, tick{p.x(at), at.Format(format)})
		}
	}
}
