// Package report writes one self-contained HTML page about a structure, for its owner.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/inspect/locate"
	"modald/internal/store"
)

// Request says what to report on.
type Request struct {
	// Structure is the present state, with its condition.
	Structure api.Structure
	Length    time.Duration
	// To is the period's end. Zero means the present.
	To time.Time
	// Now is the wall clock's time. Its zone is that of every time on the page.
	Now     time.Time
	Version string
}

// page is what the template shows.
type page struct {
	Request
	From time.Time
	// Present tells that the period runs up to now, Began that it was cut to when monitoring
	// began, and Stale that it was moved back to the latest result, for want of any since.
	Present, Began, Stale bool

	Verdict verdict
	*survey
	Incidents []incident
	// MoreIncidents tells that the oldest were left out.
	MoreIncidents bool
	Sketch        *sketch
	Trends        trends
}

// Write reads the period from the store and writes the page. It writes nothing if the store fails.
func Write(w io.Writer, st *store.Store, request Request) error {
	p := &page{Request: request}
	if err := p.choosePeriod(st); err != nil {
		return err
	}
	name, span := p.Structure.Name, store.Span{From: p.From, To: p.To}
	alarms, err := st.Alarms(store.AlarmFilter{Structure: name, Span: span})
	if err != nil {
		return err
	}
	if p.Stale {
		// What has happened since the latest result matters too.
		if alarms, err = st.Alarms(store.AlarmFilter{Structure: name, Span: store.Span{From: p.From}}); err != nil {
			return err
		}
	}
	if p.survey, err = surveyResults(st, p.Structure, span, alarms); err != nil {
		return err
	}
	if p.Incidents, p.MoreIncidents, err = readIncidents(st, p.Structure, alarms); err != nil {
		return err
	}
	if p.Trends, err = p.drawTrends(st, alarms); err != nil {
		return err
	}
	p.Verdict, p.Sketch = p.conclude(alarms), p.drawStructure()
	return p.render(w)
}

// choosePeriod ends the period now, so that a gateway that has heard nothing for a week does not look well.
// Now is by the samples' clock, which during a replay is far from the wall's.
func (p *page) choosePeriod(st *store.Store) error {
	s := p.Structure
	latest, err := st.Latest(s.Name)
	if err != nil {
		return err
	}
	if p.Present = p.To.IsZero(); p.Present {
		p.To = p.Now
		if !s.LastData.IsZero() && !s.LastSample.IsZero() {
			p.To = s.LastSample.Add(p.Now.Sub(s.LastData))
		}
		if latest != nil {
			if p.Stale = latest.Result.Time.Before(p.To.Add(-p.Length)); p.Stale || latest.Result.Time.After(p.To) {
				p.To = latest.Result.Time
			}
		}
	}
	p.From = p.To.Add(-p.Length)
	earlier, err := st.Trend(s.Name, store.Span{To: p.From}, 1)
	if err != nil || len(earlier.Points) > 0 {
		return err
	}
	// With so many points allowed, the first is a single result or an hour's mean.
	within, err := st.Trend(s.Name, store.Span{From: p.From, To: p.To}, mostHours)
	if len(within.Points) > 0 {
		if first := within.Points[0].Time.Add(-max(time.Second, within.Step/2, units.Seconds(s.WindowSeconds))); first.After(p.From) {
			p.From, p.Began = first, true
		}
	}
	return err
}

// mostHours is ten years' worth, and bounds what is held in memory at once.
const mostHours = 10 * 366 * 24

//go:embed report.html
var layout string

func (p *page) render(w io.Writer) error {
	t, err := template.New("report").Funcs(template.FuncMap{
		"minute": p.minute, "spoken": units.Spoken, "share": share, "capital": capital,
		"caveat": func() string { return locate.Caveat },
		"signed": func(v float64) string { return strings.Replace(fmt.Sprintf("%+.2f%%", v), "-", "−", 1) },
	}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func (p *page) minute(t time.Time) string { return t.In(p.Now.Location()).Format("2 Jan 2006, 15:04") }

// share never rounds a part up to the whole, nor down to nothing.
func share(ratio float64) string {
	switch {
	case ratio >= 1:
		return "100%"
	case ratio <= 0:
		return "0%"
	}
	return fmt.Sprintf("%.1f%%", min(99.9, max(0.1, 100*ratio)))
}

func capital(text string) string {
	if text == "" || text[0] > 'z' {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// modeName is a mode's id, with its label if it has one.
func (p *page) modeName(id string) string {
	modes := p.Structure.Baseline.Modes
	if i := slices.IndexFunc(modes, func(m alerts.BaselineMode) bool { return m.ID == id }); i >= 0 && modes[i].Label != "" {
		return id + ", " + modes[i].Label
	}
	return id
}
